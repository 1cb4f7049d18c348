"""The thread that tells workers of new jobs, and sweeps up those that went astray.

Requests only write to the ledger and wake this thread, so a job is accepted promptly whether or
not any worker can be reached.
"""

import logging
import threading
from typing import Protocol

from app.store.ledger import Ledger

logger = logging.getLogger(__name__)

_SWEEP_SECONDS = 1.0


class Workers(Protocol):
    def supervise(self) -> None:
        """Start whatever should be running and is not."""

    def notify(self, job_id: str) -> None:
        """May be repeated for one job: only one claim on it can succeed."""

    def fault(self) -> str | None:
        """Why a job posted now would have to wait, if it would."""

    def close(self) -> None: ...


class Dispatcher:
    def __init__(self, ledger: Ledger, workers: Workers) -> None:
        self.workers = workers
        self._ledger = ledger
        self._woken = threading.Event()
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="dispatcher", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._woken.set()

    def stop(self) -> None:
        self._stopping = True
        self.wake()
        self._thread.join(timeout=10)
        self.workers.close()

    def _run(self) -> None:
        while not self._stopping:
            try:
                self._sweep()
            except Exception as error:
                # The ledger still holds every job, so the next sweep loses nothing.
                logger.warning("jobs cannot be dispatched just now: %r", error)
            self._woken.wait(_SWEEP_SECONDS)
            self._woken.clear()

    def _sweep(self) -> None:
        self.workers.supervise()
        self._ledger.recover_abandoned()
        for job in self._ledger.due_for_dispatch():
            self.workers.notify(job["id"])
            self._ledger.mark_dispatched(job)
