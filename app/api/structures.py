"""/v1/structures"""

from typing import Annotated

from fastapi import Body

from app.api import examples
from app.api.jobs import Submission
from app.api.results import add_result_routes
from app.api.routing import create_router
from app.operations.jobs import JOB_KINDS
from app.operations.structures.job import STRUCTURE
from app.schemas.jobs import Job
from app.schemas.structures import Structure, StructureRequest

router = create_router(JOB_KINDS[STRUCTURE].results_path, "Structures")


@router.post("", status_code=202)
async def create_structure(
    request: Annotated[StructureRequest, Body(openapi_examples=examples.STRUCTURES)],
    submission: Submission,
) -> Job:
    """Start finding the cheapest attachments that keep each tranche's rating, with or without the
    pool's weights, or evaluate your own. Poll the job at `Location`."""
    return await submission.accept(STRUCTURE, request)


add_result_routes(router, STRUCTURE, Structure)
