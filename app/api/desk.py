"""Single names, curves, baskets, sensitivities and CDO-squared."""

from typing import Annotated

from fastapi import Body

from app.api import examples
from app.api.jobs import Submission
from app.api.results import add_result_routes
from app.api.routing import OpenStore, create_router
from app.operations import baskets, cds
from app.operations.cdo_squared import CDO_SQUARED
from app.operations.jobs import JOB_KINDS
from app.operations.sensitivities import SENSITIVITY
from app.schemas.baskets import BasketPrices, BasketRequest
from app.schemas.cdo_squared import CdoSquared, CdoSquaredRequest
from app.schemas.cds import CdsPrices, CdsRequest, Curves, CurvesRequest
from app.schemas.jobs import Job
from app.schemas.sensitivities import Sensitivities, SensitivityRequest

router = create_router("/v1", "Names and baskets")
sensitivities = create_router(JOB_KINDS[SENSITIVITY].results_path, "Sensitivities")
cdo_squared = create_router(JOB_KINDS[CDO_SQUARED].results_path, "CDO-squared")


@router.post("/cds")
def price_cds(
    request: Annotated[CdsRequest, Body(openapi_examples=examples.CDS)], store: OpenStore
) -> CdsPrices:
    """Price a CDS on each name, and on all together as an index, by the ISDA standard model."""
    return cds.price_cds(store, request)


@router.post("/curves")
def bootstrap_curves(
    request: Annotated[CurvesRequest, Body(openapi_examples=examples.CURVES)], store: OpenStore
) -> Curves:
    """The discount curve, and each name's hazard rates, as every other route builds them."""
    return cds.describe_curves(store, request)


@router.post("/baskets")
def price_baskets(
    request: Annotated[BasketRequest, Body(openapi_examples=examples.BASKETS)], store: OpenStore
) -> BasketPrices:
    """Price nth-to-default swaps on one list of names."""
    return baskets.price_basket(store, request)


@sensitivities.post("", status_code=202)
async def create_sensitivities(
    request: Annotated[SensitivityRequest, Body(openapi_examples=examples.SENSITIVITIES)],
    submission: Submission,
) -> Job:
    """Start finding tranches' hedges in each name and in the index, and their other risks. Poll
    the job at `Location`."""
    return await submission.accept(SENSITIVITY, request)


@cdo_squared.post("", status_code=202)
async def create_cdo_squared(
    request: Annotated[CdoSquaredRequest, Body(openapi_examples=examples.CDO_SQUARED)],
    submission: Submission,
) -> Job:
    """Start simulating tranches of a pool of tranches. Poll the job at `Location`."""
    return await submission.accept(CDO_SQUARED, request)


add_result_routes(sensitivities, SENSITIVITY, Sensitivities, plural="sensitivities")
add_result_routes(cdo_squared, CDO_SQUARED, CdoSquared, plural="cdo_squared")
