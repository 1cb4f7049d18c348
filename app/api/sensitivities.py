"""/v1/sensitivities"""

from typing import Annotated

from fastapi import Body

from app.api import examples
from app.api.jobs import Submission
from app.api.results import add_result_routes
from app.api.routing import create_router
from app.operations.jobs import JOB_KINDS
from app.operations.sensitivities import SENSITIVITY
from app.schemas.jobs import Job
from app.schemas.sensitivities import Sensitivities, SensitivityRequest

router = create_router(JOB_KINDS[SENSITIVITY].results_path, "Sensitivities")


@router.post("", status_code=202)
async def create_sensitivities(
    request: Annotated[SensitivityRequest, Body(openapi_examples=examples.SENSITIVITIES)],
    submission: Submission,
) -> Job:
    """Start finding tranches' hedges in each name and in the index, and their other risks. Poll
    the job at `Location`."""
    return await submission.accept(SENSITIVITY, request)


add_result_routes(router, SENSITIVITY, Sensitivities, plural="sensitivities")
