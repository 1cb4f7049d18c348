"""/v1/calibrations"""

from typing import Annotated

from fastapi import Body

from app.api import examples
from app.api.jobs import Submission
from app.api.results import add_result_routes
from app.api.routing import create_router
from app.operations.calibrated import CALIBRATION
from app.operations.jobs import JOB_KINDS
from app.schemas.calibrations import Calibration, CalibrationRequest, CalibrationSummary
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


add_result_routes(router, CALIBRATION, Calibration, CalibrationSummary)
