"""/v1/jobs, and how any route accepts a job."""

import asyncio
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Header, Query, Response
from fastapi.concurrency import run_in_threadpool

from app.api.routing import Identifier, OpenStore, RunningDispatcher, create_router
from app.operations.jobs import describe_job, read_job, submit_job
from app.schemas.base import Page, Request, Text
from app.schemas.jobs import UNFINISHED, Job, JobQuery
from app.store.ledger import Outcome, Terms
from app.store.store import Store

router = create_router("/v1/jobs", "Jobs")

_LONGEST_WAIT_SECONDS = 300

Prefer = Annotated[
    str,
    Header(
        description="`wait=N` holds the answer until the job ends or N seconds pass,"
        f" up to {_LONGEST_WAIT_SECONDS}."
    ),
]


@dataclass
class _Submission:
    store: OpenStore
    dispatcher: RunningDispatcher
    response: Response
    prefer: Prefer = ""
    idempotency_key: Annotated[
        Text | None,
        Header(
            alias="Idempotency-Key",
            description="Repeating a request with the same key returns the first job.",
        ),
    ] = None
    timeout: Annotated[
        float | None,
        Header(
            alias="Job-Timeout",
            gt=0,
            le=1e9,
            description="The job fails if it has not ended this many seconds after it was"
            " accepted.",
        ),
    ] = None

    async def accept(
        self, kind: str, request: Request, finish: Callable[[], Outcome] | None = None
    ) -> Job:
        terms = Terms(self.idempotency_key, self.timeout)
        job = await run_in_threadpool(submit_job, self.store, kind, request, terms, finish)
        self.dispatcher.wake()
        self.response.headers["Location"] = f"{router.prefix}/{job.id}"
        self.response.headers["Retry-After"] = "1"
        return await _wait(self.store, job, self.prefer)


Submission = Annotated[_Submission, Depends()]


@router.get("")
def list_jobs(query: Annotated[JobQuery, Query()], store: OpenStore) -> Page[Job]:
    """Jobs, newest first."""
    page = store.ledger.jobs.page(query, status=query.status)
    return Page[Job](items=list(map(describe_job, page["items"])), next_cursor=page["next_cursor"])


@router.get("/{id}")
async def get_job(id: Identifier, store: OpenStore, response: Response, prefer: Prefer = "") -> Job:
    """A job's status and progress."""
    job = await _wait(store, await run_in_threadpool(read_job, store, id), prefer)
    if job.status in UNFINISHED:
        response.headers["Retry-After"] = "1"
    return job


@router.post("/{id}/cancel")
def cancel_job(id: Identifier, store: OpenStore) -> Job:
    """Cancel a job. One that has already ended is returned as it is."""
    store.ledger.cancel(id)
    return read_job(store, id)


@router.delete("/{id}", status_code=204)
def delete_job(id: Identifier, store: OpenStore) -> None:
    """Delete a job that has ended, and free its idempotency key. Its result stays."""
    store.ledger.delete(id)


async def _wait(store: Store, job: Job, prefer: str) -> Job:
    """Sleeps on the event loop, so that held requests take no thread from pricing."""
    wanted = re.search(r'(?:^|,)\s*wait\s*=\s*"?(\d+(?:\.\d+)?)', prefer, re.IGNORECASE | re.ASCII)
    started = time.monotonic()
    deadline = started + (min(float(wanted[1]), _LONGEST_WAIT_SECONDS) if wanted else 0)
    while job.status in UNFINISHED and (now := time.monotonic()) < deadline:
        # A twentieth of the time so far: prompt for a short job, and light for a long one.
        await asyncio.sleep(min(max((now - started) / 20, 0.01), 0.5, deadline - now))
        job = await run_in_threadpool(read_job, store, job.id)
    return job
