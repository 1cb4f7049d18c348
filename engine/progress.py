"""How long work reports on itself."""

from collections.abc import Callable

# Called with the fraction done and a message. It raises to stop the work, so call it often.
Progress = Callable[[float, str], None]


def ignore_progress(fraction: float, message: str) -> None:
    """For callers that nobody is watching."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """For a step that takes the whole from `start` to `end`."""
    return lambda fraction, message: progress(start + fraction * (end - start), message)


def one_of(progress: Progress, done: int, count: int) -> Progress:
    """For the next of `count` equal steps."""
    return part_of(progress, done / count, (done + 1) / count)
