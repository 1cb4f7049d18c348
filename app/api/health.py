"""/healthz and /readyz"""

import sqlalchemy as sa
from fastapi import HTTPException, Request

from app.api.routing import OpenStore, RunningDispatcher, create_router
from app.schemas.health import Health
from app.store.database import UNAVAILABLE

router = create_router("", "Health")


@router.get("/healthz")
async def check_health() -> Health:
    """Answers 200 while the process lives."""
    return Health()


@router.get("/readyz")
def check_readiness(request: Request, store: OpenStore, dispatcher: RunningDispatcher) -> Health:
    """Answers 200 once the service can run at full speed, and otherwise 503, saying why not."""
    faults = [dispatcher.workers.fault()]
    if not request.state.warm.is_set():
        faults.append("the kernels are compiling")
    try:
        with store.database.read() as connection:
            connection.execute(sa.select(1))
    except UNAVAILABLE:
        faults.append("the database cannot be reached")
    if any(faults):
        raise HTTPException(503, "; ".join(filter(None, faults)))
    return Health()
