"""Sharing large work among cores. No result depends on how many there are.

These are plain threads, made for each call: the kernels release the GIL, and nothing is left
running that a fork could break.
"""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# About half a millisecond. Anything shorter would spend its gain on passing the GIL around.
_LEAST_OPERATIONS = 3e6
# A link function costs about this many multiply-adds.
LINK_OPERATIONS = 40

_most_threads = 1
_this_thread = threading.local()


def use_threads(count: int) -> None:
    """For the whole process."""
    global _most_threads
    _most_threads = count


def in_parallel(
    task: Callable[[_Item], _Result],
    items: Sequence[_Item],
    operations: float = _LEAST_OPERATIONS,
) -> list[_Result]:
    """In order. `operations` is roughly what one item costs, if that may be little."""
    threads = min(_most_threads, len(items))
    if threads < 2 or operations < _LEAST_OPERATIONS or getattr(_this_thread, "is_helper", False):
        return [task(item) for item in items]
    with ThreadPoolExecutor(threads, initializer=_become_helper) as helpers:
        return list(helpers.map(task, items))


def pieces(count: int, longest: float) -> list[slice]:
    """Of nearly equal lengths."""
    number = max(-int(-count // max(longest, 1)), 1)
    return [slice(*ends) for ends in pairwise(count * n // number for n in range(number + 1))]


def _become_helper() -> None:
    _this_thread.is_helper = True
