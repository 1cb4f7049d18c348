"""/v1/calibrations"""

from typing import Annotated

from fastapi import Body, Query

from app.api import examples
from app.api.jobs import Submission
from app.api.routing import Identifier, OpenStore, create_router
from app.operations.calibrated import CALIBRATION
from app.operations.calibrations import read_calibration
from app.operations.jobs import JOB_KINDS
from app.schemas.base import Page
from app.schemas.calibrations import (
    Calibration,
    CalibrationQuery,
    CalibrationRequest,
    CalibrationSummary,
)
from app.schemas.jobs import Job

router = create_router(JOB_KINDS[CALIBRATION].results_path, "Calibrations")


@router.post("", status_code=202)
async def create_calibration(
    request: Annotated[CalibrationRequest, Body(openapi_examples=examples.CALIBRATIONS)],
    submission: Submission,
) -> Job:
    """Start fitting a model to index tranche quotes. Poll the job at `Location`.

    Quotes that contradict each other outright, such as a junior tranche that pays less than a
    senior one, are refused at once. Any other failure to fit is a result with `converged: false`.
    """
    return await submission.accept(CALIBRATION, request)


@router.get("")
def list_calibrations(
    query: Annotated[CalibrationQuery, Query()], store: OpenStore
) -> Page[CalibrationSummary]:
    """Stored calibrations, the most recently posted first."""
    page = store.results(CALIBRATION).page(query, label=query.label)
    return Page[CalibrationSummary].model_validate(page)


@router.get("/{id}")
def get_calibration(id: Identifier, store: OpenStore) -> Calibration:
    """A calibration's fit to each quote, its index basis, and the request that made it."""
    return read_calibration(store, id)


@router.delete("/{id}", status_code=204)
def delete_calibration(id: Identifier, store: OpenStore) -> None:
    """Delete a calibration. Its label falls back to the newest converged one that remains."""
    store.results(CALIBRATION).delete(id)
