"""The one way this project compiles a function."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., object])


def compiled(function: _Function) -> _Function:
    """Compile a serial kernel that releases the GIL.

    numba's own threading aborts when two threads or a forked child call it, and the service has
    both. Only multiply-add contraction is allowed, so infinities and summation order hold.
    """
    options = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
    return cast(_Function, options(function))


def inlined(function: _Function) -> _Function:
    """Compile a helper into its callers, so that a loop around it can be vectorised."""
    options = numba.njit(forceinline=True, error_model="numpy", fastmath={"contract"})
    return cast(_Function, options(function))
