"""Timing two sides in turn, so that both meet the same load on the machine."""

import time
from collections.abc import Callable
from statistics import median


def seconds(task: Callable[[], object], repeats: int = 1) -> float:
    start = time.perf_counter()
    for _ in range(repeats):
        task()
    return (time.perf_counter() - start) / repeats


def medians(
    ours: Callable[[], float], peer: Callable[[], float], rounds: int
) -> tuple[float, float]:
    """Each callable returns its own time. A first round warms both, and is not counted."""
    pairs = [(ours(), peer()) for _ in range(rounds + 1)][1:]
    return median(pair[0] for pair in pairs), median(pair[1] for pair in pairs)


def report(what: str, ours: float, peer: float, target: float) -> bool:
    met = peer / ours >= target
    print(
        f"{what}: {ours * 1e3:.2f} ms against {peer * 1e3:.0f} ms, {peer / ours:.1f} times as fast"
        f" (target {target:g}: {'met' if met else 'MISSED'})"
    )
    return met
