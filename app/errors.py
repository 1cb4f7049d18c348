"""What can go wrong with a request. `app.api.problems` turns these into responses."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from types import MappingProxyType
from typing import ClassVar

from engine.errors import TrancheryError

# The keys and positions that lead to a field of the request.
Location = tuple[str | int, ...]


class ServiceError(TrancheryError):
    status: ClassVar[int]
    headers: Mapping[str, str] = MappingProxyType({})


class NotFoundError(ServiceError):
    status = 404

    def __init__(self, kind: str, identifier: str, by: str = "id") -> None:
        super().__init__(f"there is no {kind} with the {by} {identifier!r}")


class UnauthorisedError(ServiceError):
    status = 401
    headers = MappingProxyType({"WWW-Authenticate": "Bearer"})


class ForbiddenError(ServiceError):
    status = 403


class TooLargeError(ServiceError):
    status = 413


class TooManyError(ServiceError):
    status = 429

    def __init__(self, detail: str, retry_seconds: float) -> None:
        super().__init__(detail)
        self.headers = {"Retry-After": str(math.ceil(retry_seconds))}


class UnavailableError(ServiceError):
    status = 503

    def __init__(self) -> None:
        super().__init__("the database cannot be reached")


class ConflictError(ServiceError):
    status = 409


class UnsupportedMediaError(ServiceError):
    status = 415


class InvalidInputError(ServiceError):
    status = 422

    def __init__(self, *faults: tuple[Location, str]) -> None:
        self.located = faults
        self.faults = [(pointer(location), detail) for location, detail in faults]
        where, detail = self.faults[0]
        more = f" (and {len(faults) - 1} more)" if len(faults) > 1 else ""
        super().__init__(f"{where or 'request'}: {detail}{more}")


class SetupError(TrancheryError):
    """A fault in how the service was configured, for the operator."""


@contextmanager
def relocated(move: Callable[[Location], Location]) -> Iterator[None]:
    """For checks that locate their faults in a request of another shape than was posted."""
    try:
        yield
    except InvalidInputError as error:
        faults = ((move(location), detail) for location, detail in error.located)
        raise InvalidInputError(*faults) from error


def within(*location: str | int) -> AbstractContextManager[None]:
    """For checks of a part of the request, which locate their faults as if it were the whole."""
    return relocated(lambda inner: (*location, *inner))


def pointer(location: Sequence[str | int]) -> str:
    """An RFC 6901 JSON pointer."""
    return "".join("/" + str(part).replace("~", "~0").replace("/", "~1") for part in location)
