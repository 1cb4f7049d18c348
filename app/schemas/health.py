"""Liveness and readiness."""

from typing import Literal

from app.schemas.base import Response


class Health(Response):
    status: Literal["ok"] = "ok"
    """Anything else is answered as a problem."""
