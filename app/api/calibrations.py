"""/v1/calibrations"""

from typing import Annotated

from fastapi import Body, Query, Request
from fastapi.concurrency import run_in_threadpool

from app.api import examples
from app.api.jobs import Submission
from app.api.results import add_result_routes
from app.api.routing import add_upload_route, create_router
from app.operations.calibration.history import request_from_table
from app.operations.calibration.stored import CALIBRATION
from app.operations.jobs import JOB_KINDS
from app.schemas.calibration_requests import AnyCalibrationRequest
from app.schemas.calibrations import Calibration, CalibrationSummary
from app.schemas.histories import HistoryQuery
from app.schemas.jobs import Job

router = create_router(JOB_KINDS[CALIBRATION].results_path, "Calibrations")


async def upload_history(
    query: Annotated[HistoryQuery, Query()], request: Request, submission: Submission
) -> Job:
    posted = await run_in_threadpool(
        request_from_table, submission.store, query, await request.body()
    )
    return await submission.accept(CALIBRATION, posted)


@router.post(
    "", status_code=202, openapi_extra=add_upload_route(router, upload_history, HistoryQuery)
)
async def create_calibration(
    request: Annotated[AnyCalibrationRequest, Body(openapi_examples=examples.CALIBRATIONS)],
    submission: Submission,
) -> Job:
    """Start fitting a model to tranche quotes or to past spreads. Poll the job at `Location`.

    Quotes that contradict each other outright, such as a junior tranche that pays less than a
    senior one, are refused at once. Any other failure to fit is a result with `converged: false`.

    A table in place of JSON is a `spread_history`: a column of dates, and one of spreads in basis
    points for each name.
    """
    return await submission.accept(CALIBRATION, request)


add_result_routes(router, CALIBRATION, Calibration, CalibrationSummary)
