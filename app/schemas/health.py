"""Liveness and readiness."""

from typing import Literal

from app.schemas.base import Doubt, Response


class Health(Response):
    status: Literal["ok"] = "ok"
    """Anything else is answered as a problem."""


class Readiness(Health):
    warnings: list[Doubt]
    """Names any queue that has no worker. Its jobs are accepted, and wait."""
