"""One attempt at one job: the same in both deployments."""

import logging
import threading
from collections.abc import Callable
from typing import Self

from app.errors import ServiceError
from app.operations.jobs import JOB_KINDS
from app.schemas.problems import Problem
from app.store.database import UNAVAILABLE
from app.store.ledger import Claim, Ledger
from app.store.store import Store
from engine.errors import SolverError

logger = logging.getLogger(__name__)

_HEARTBEAT_SECONDS = 0.2


class _InterruptedError(Exception):
    """The job was cancelled or given to another worker, or this worker is stopping."""


def run_job(store: Store, job_id: str, stopping: Callable[[], bool] = lambda: False) -> None:
    """Does nothing unless the job is queued, so a message may arrive any number of times."""
    claim = store.ledger.claim(job_id)
    if claim is None:
        return
    try:
        with _Heartbeat(store.ledger, claim, stopping) as heartbeat:
            kind = JOB_KINDS[claim.kind]
            outcome = kind.run(store, kind.read(claim.request), heartbeat)
        store.ledger.succeed(claim, outcome)
    except _InterruptedError:
        store.ledger.release(claim)
    except UNAVAILABLE:
        logger.warning("job %s lost the database; it runs again when its lease ends", job_id)
    except ServiceError as error:
        store.ledger.fail(claim, Problem.from_error(error))
    except SolverError as error:
        store.ledger.fail(claim, Problem.of(422, str(error)))
    except Exception:
        logger.exception("job %s failed", job_id)
        detail = f"the job failed unexpectedly; the worker's log has the cause under {job_id}"
        store.ledger.fail(claim, Problem.of(500, detail))


class _Heartbeat:
    """The job's progress callback. A thread renews the lease, however long a step takes."""

    def __init__(self, ledger: Ledger, claim: Claim, stopping: Callable[[], bool]) -> None:
        self._ledger = ledger
        self._claim = claim
        self._stopping = stopping
        self._latest = 0.0, "starting"
        self._held = True
        self._finished = threading.Event()
        self._thread = threading.Thread(target=self._beat, name="heartbeat", daemon=True)

    def __call__(self, fraction: float, message: str) -> None:
        if not self._held or self._stopping():
            raise _InterruptedError
        self._latest = fraction, message

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._finished.set()
        self._thread.join()

    def _beat(self) -> None:
        while self._held and not self._finished.wait(_HEARTBEAT_SECONDS):
            try:
                self._held = self._ledger.renew(self._claim, *self._latest)
            except UNAVAILABLE:
                logger.warning("job %s could not renew its lease", self._claim.job_id)
