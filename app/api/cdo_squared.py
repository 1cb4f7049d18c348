"""/v1/cdo-squared"""

from typing import Annotated

from fastapi import Body

from app.api import examples
from app.api.jobs import Submission
from app.api.results import add_result_routes
from app.api.routing import create_router
from app.operations.cdo_squared import CDO_SQUARED
from app.operations.jobs import JOB_KINDS
from app.schemas.cdo_squared import CdoSquared, CdoSquaredRequest
from app.schemas.jobs import Job

router = create_router(JOB_KINDS[CDO_SQUARED].results_path, "CDO-squared")


@router.post("", status_code=202)
async def create_cdo_squared(
    request: Annotated[CdoSquaredRequest, Body(openapi_examples=examples.CDO_SQUARED)],
    submission: Submission,
) -> Job:
    """Start simulating tranches of a pool of tranches. Poll the job at `Location`."""
    return await submission.accept(CDO_SQUARED, request)


add_result_routes(router, CDO_SQUARED, CdoSquared, plural="cdo_squared")
