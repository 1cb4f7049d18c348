"""Errors, as RFC 9457 problem details."""

from http import HTTPStatus
from typing import Self

from app.errors import InvalidInputError, ServiceError
from app.schemas.base import Response

# Fixed here because Python 3.13 renamed them.
_TITLES = {413: "Content Too Large", 422: "Unprocessable Content"}


class Fault(Response):
    pointer: str
    """A JSON pointer to the field in the body, or `/name` for a query parameter or a header."""
    detail: str
    """What is wrong with it."""


class Problem(Response):
    type: str = "about:blank"
    """The status says what kind of problem this is."""
    title: str
    """The status, in words."""
    status: int
    """The HTTP status."""
    detail: str
    """What went wrong."""
    errors: list[Fault]
    """Each field at fault, for invalid input."""

    @classmethod
    def of(cls, status: int, detail: str) -> Self:
        title = _TITLES.get(status) or HTTPStatus(status).phrase
        return cls(title=title, status=status, detail=detail, errors=[])

    @classmethod
    def from_error(cls, error: ServiceError) -> Self:
        problem = cls.of(error.status, str(error))
        if isinstance(error, InvalidInputError):
            problem.errors = [Fault(pointer=where, detail=what) for where, what in error.faults]
        return problem
