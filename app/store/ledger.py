"""The job ledger. A job's row is the truth about it; a message to a worker is only a hint.

Every change of state is one conditional UPDATE, so any number of processes can share the ledger.
A worker's writes are conditional on its lease, so a cancelled or superseded attempt stores nothing.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta

import sqlalchemy as sa
from pydantic import BaseModel

from app.errors import ConflictError
from app.schemas.jobs import UNFINISHED, JobStatus
from app.schemas.problems import Problem
from app.store.collection import Collection
from app.store.database import Database
from app.store.packing import Arrays, chunks, pack
from app.store.tables import jobs, new_id, now, result_chunks, results
from engine import ENGINE_VERSION

MOST_ATTEMPTS = 3
_LONGEST_RESEND = timedelta(minutes=5)

Document = Mapping[str, object]


@dataclass(frozen=True)
class Claim:
    job_id: str
    kind: str
    request: Document
    token: str


@dataclass(frozen=True)
class Outcome:
    document: BaseModel
    state: BaseModel | None = None
    label: str | None = None
    converged: bool = True
    seed: int | None = None
    arrays: Arrays | None = None


class Ledger:
    def __init__(self, database: Database, lease: timedelta) -> None:
        self._database = database
        self._lease = lease
        self.jobs = Collection(database, jobs, "job", sa.true())

    def submit(
        self,
        kind: str,
        request: Document,
        digest: str,
        key: str | None,
        outcome: Outcome | None = None,
    ) -> sa.RowMapping:
        """With an `outcome`, the job has already succeeded.

        Where a concurrent request took `key` first, this returns that request's job.
        """
        job_id = new_id()
        row = {
            "id": job_id,
            "kind": kind,
            "request": request,
            "idempotency_key": key,
            "request_digest": digest,
            "attempts": 0,
            "created_at": now(),
            **_queued(),
            **(_succeeded() if outcome else {}),
        }
        try:
            with self._database.write() as connection:
                connection.execute(jobs.insert().values(row))
                if outcome:
                    _store_result(connection, job_id, kind, request, outcome)
        except sa.exc.IntegrityError:
            if first := self.with_key(key):
                return first
            raise
        return self.jobs.get(job_id, documents=False)

    def with_key(self, key: str | None) -> sa.RowMapping | None:
        if key is None:
            return None
        with self._database.read() as connection:
            return (
                connection.execute(jobs.select().filter_by(idempotency_key=key)).mappings().first()
            )

    def cancel(self, job_id: str) -> None:
        """A job that has already ended stays as it is."""
        unfinished = sa.and_(self.jobs.only(job_id), jobs.c.status.in_(UNFINISHED))
        self._update(unfinished, status=JobStatus.CANCELLED, finished_at=now())

    def delete(self, job_id: str) -> None:
        if self.jobs.get(job_id, documents=False)["status"] in UNFINISHED:
            raise ConflictError("the job has not ended: cancel it first")
        self.jobs.delete(job_id)

    def oldest_queued(self) -> str | None:
        oldest = sa.select(sa.func.min(jobs.c.id)).where(jobs.c.status == JobStatus.QUEUED)
        with self._database.read() as connection:
            job_id: str | None = connection.scalar(oldest)
        return job_id

    def claim(self, job_id: str) -> Claim | None:
        """The attempt is counted now, so that a job which kills its worker is counted too."""
        token = new_id()
        if not self._update(
            _in_state(job_id, JobStatus.QUEUED),
            status=JobStatus.RUNNING,
            lease_token=token,
            due_at=now() + self._lease,
            attempts=jobs.c.attempts + 1,
            started_at=now(),
        ):
            return None
        row = self.jobs.get(job_id)
        return Claim(job_id, row["kind"], row["request"], token)

    def renew(self, claim: Claim, fraction: float, message: str) -> bool:
        """False if the job is no longer this worker's."""
        return self._update(
            _held(claim),
            due_at=now() + self._lease,
            progress_fraction=fraction,
            progress_message=message,
        )

    def succeed(self, claim: Claim, outcome: Outcome) -> None:
        finish = jobs.update().where(_held(claim)).values(**_succeeded())
        with self._database.write() as connection:
            if connection.execute(finish).rowcount:
                _store_result(connection, claim.job_id, claim.kind, claim.request, outcome)

    def fail(self, claim: Claim, problem: Problem) -> None:
        self._update(_held(claim), **_failed(problem))

    def release(self, claim: Claim) -> None:
        """Hand back a job on an orderly shutdown, which does not count against it."""
        self._update(_held(claim), attempts=jobs.c.attempts - 1, **_queued())

    def recover_abandoned(self) -> None:
        """Requeue jobs whose worker stopped renewing its lease, or give up on them."""
        abandoned = sa.and_(jobs.c.status == JobStatus.RUNNING, jobs.c.due_at < now())
        problem = Problem.of(500, f"the worker died each of the {MOST_ATTEMPTS} times it ran this")
        self._update(abandoned & (jobs.c.attempts >= MOST_ATTEMPTS), **_failed(problem))
        self._update(abandoned & (jobs.c.attempts < MOST_ATTEMPTS), **_queued())

    def due_for_dispatch(self) -> list[sa.RowMapping]:
        due = sa.select(jobs.c.id, jobs.c.created_at).order_by(jobs.c.id)
        due = due.where(jobs.c.status == JobStatus.QUEUED, jobs.c.due_at <= now())
        with self._database.read() as connection:
            return list(connection.execute(due).mappings())

    def mark_dispatched(self, job: sa.RowMapping) -> None:
        """The wait before a resend grows with the job's age, so a backlog breeds few copies."""
        wait = max(self._lease, min(now() - job["created_at"], _LONGEST_RESEND))
        self._update(_in_state(job["id"], JobStatus.QUEUED), due_at=now() + wait)

    def _update(self, condition: sa.ColumnElement[bool], **values: object) -> bool:
        with self._database.write() as connection:
            return connection.execute(jobs.update().where(condition).values(**values)).rowcount > 0


def _in_state(job_id: str, status: JobStatus) -> sa.ColumnElement[bool]:
    return sa.and_(jobs.c.id == job_id, jobs.c.status == status)


def _held(claim: Claim) -> sa.ColumnElement[bool]:
    return sa.and_(_in_state(claim.job_id, JobStatus.RUNNING), jobs.c.lease_token == claim.token)


def _store_result(
    connection: sa.Connection, job_id: str, kind: str, request: Document, outcome: Outcome
) -> None:
    result = results.insert().values(
        id=job_id,
        kind=kind,
        label=outcome.label,
        converged=outcome.converged,
        created_at=now(),
        engine_version=ENGINE_VERSION,
        seed=outcome.seed,
        request=request,
        document=outcome.document.model_dump(mode="json"),
        state=outcome.state.model_dump(mode="json") if outcome.state else {},
    )
    connection.execute(result)
    for position, data in enumerate(chunks(pack(outcome.arrays)) if outcome.arrays else ()):
        chunk = {"result_id": job_id, "position": position, "data": data}
        connection.execute(result_chunks.insert(), chunk)


def _succeeded() -> Document:
    return {
        "status": JobStatus.SUCCEEDED,
        "progress_fraction": 1.0,
        "progress_message": "done",
        "finished_at": now(),
    }


def _failed(problem: Problem) -> Document:
    return {"status": JobStatus.FAILED, "error": problem.model_dump(), "finished_at": now()}


def _queued() -> Document:
    return {
        "status": JobStatus.QUEUED,
        "due_at": now(),
        "progress_fraction": 0.0,
        "progress_message": "",
    }
