"""What the client raises."""

from tranchery.types import Job, Json


class TrancheryError(Exception):
    """The root of them all."""


class UnreachableError(TrancheryError):
    """No answer came, however often it was tried."""


class ServiceError(TrancheryError):
    """The service refused a request. `errors` has a `pointer` and a `detail` for each bad field."""

    def __init__(self, problem: Json) -> None:
        self.status: int = problem["status"]
        self.detail: str = problem["detail"]
        self.errors: list[dict[str, str]] = problem.get("errors", [])
        faults = [": ".join(filter(None, [e["pointer"], e["detail"]])) for e in self.errors]
        super().__init__("\n".join(faults) or f"{self.detail} ({self.status})")


class JobError(ServiceError):
    """A job that failed or was cancelled."""

    def __init__(self, job: Job) -> None:
        super().__init__(
            job["error"] or {"status": 409, "detail": f"job {job['id']} was cancelled"}
        )
        self.job = job
