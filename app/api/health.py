"""/healthz, /readyz and /metrics"""

import threading
from datetime import timedelta

from fastapi import HTTPException, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from app.api.routing import RunningDispatcher, create_router
from app.errors import SetupError
from app.metrics import JOB_SECONDS, JOBS
from app.schemas.base import Doubt
from app.schemas.health import Health, Readiness
from app.schemas.jobs import UNFINISHED, Queue
from app.store.database import UNAVAILABLE
from app.store.sweeping import Sweeper
from app.store.tables import now

router = create_router("", "Health")

# A job's end is stamped by its worker's clock, and a little before it is committed.
_OVERLAP = timedelta(minutes=2)


@router.get("/healthz")
async def check_health() -> Health:
    """Answers 200 while the process lives."""
    return Health()


@router.get("/readyz")
def check_readiness(request: Request, dispatcher: RunningDispatcher) -> Readiness:
    """Answers 200 once the service can run at full speed, and otherwise 503, saying why not."""
    faults = [dispatcher.workers.fault()]
    if not request.state.warm.is_set():
        faults.append("the kernels are compiling")
    try:
        request.state.store.database.require_current_schema()
    except UNAVAILABLE:
        faults.append("the database cannot be reached")
    except SetupError as error:
        faults.append(str(error))
    if any(faults):
        raise HTTPException(503, "; ".join(filter(None, faults)))
    # Not a fault: prices are still answered, and jobs are accepted and wait.
    absent = (
        f"No worker is serving the {queue} queue." for queue in dispatcher.workers.unattended()
    )
    return Readiness(warnings=[Doubt(code="no_worker", detail=detail) for detail in absent])


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def read_metrics(request: Request) -> Response:
    """For Prometheus. Once there are API keys, it needs one with `metrics` access."""
    request.state.job_metrics.refresh()
    return Response(generate_latest(), media_type=CONTENT_TYPE_LATEST)


class JobMetrics:
    """Read from the ledger, so that they cover every worker and no worker needs a port."""

    def __init__(self, sweeper: Sweeper) -> None:
        self._sweeper = sweeper
        self._since, self._counted = now(), set[str]()
        self._lock = threading.Lock()

    def refresh(self) -> None:
        with self._lock:
            moment, unfinished = now(), self._sweeper.unfinished()
            ended = self._sweeper.ended_since(self._since)
            for job in ended:
                if job["id"] not in self._counted:
                    seconds = (job["finished_at"] - job["started_at"]).total_seconds()
                    JOB_SECONDS.labels(job["kind"], job["status"]).observe(max(seconds, 0))
            self._since = max(self._since, moment - _OVERLAP)
            self._counted = {job["id"] for job in ended}
            for queue in Queue:
                for status in UNFINISHED:
                    JOBS.labels(queue, status).set(unfinished.get((queue, status), 0))
