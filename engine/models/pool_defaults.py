"""A pool's defaults by outcome: one kind of default, or two where recoveries are stochastic.

Stochastic recovery is Krekel's (2008), with two levels. A default is severe if the name's latent
variable is below a second, deeper threshold, set to give severe defaults a fixed share of its
default probability. So recoveries are low when many names default, while each name keeps both its
default probability and its expected loss at every date.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from engine.arrays import Floats
from engine.market.pool import Pool
from engine.models.defaults import ConditionalDefaults
from engine.models.factor_model import FactorModel
from engine.threads import LINK_OPERATIONS, in_parallel

_Result = TypeVar("_Result")


class Defaults(Protocol):
    """All that the loss kernel needs to know of a model."""

    @property
    def weights(self) -> Floats:
        """[scenario]"""

    @property
    def marginals(self) -> Floats:
        """[date, outcome, name]: the weighted average of `probabilities`."""

    def probabilities(self, date: int) -> Floats:
        """[outcome, name, scenario]: of a default of that kind by that date."""


@dataclass(frozen=True)
class PoolDefaults:
    # For each outcome, the defaults that are at least that severe.
    tiers: tuple[ConditionalDefaults, ...]

    @property
    def weights(self) -> Floats:
        return self.tiers[0].weights

    @property
    def marginals(self) -> Floats:
        return by_outcome([tier.marginals for tier in self.tiers]).swapaxes(0, 1)

    def probabilities(self, date: int) -> Floats:
        return by_outcome([tier.probabilities(date) for tier in self.tiers])


def pool_defaults(model: FactorModel, pool: Pool, times: Floats) -> PoolDefaults:
    tiers = (ConditionalDefaults(model, pool.curves, times, shares) for shares in pool.tier_shares)
    return PoolDefaults(tuple(tiers))


def each_date(
    defaults: Defaults, task: Callable[[int, Floats], _Result], levels: float
) -> list[_Result]:
    """`task` is given a date and its probabilities, and passes over about `levels` for each.

    Going a date at a time keeps those in cache, and memory flat.
    """
    # This solves the thresholds, on every core, before the dates share the cores out.
    last = len(defaults.marginals) - 1
    final = defaults.probabilities(last)
    # Later dates reach more levels and take longer, so they are begun first.
    found = in_parallel(
        lambda date: task(date, final if date == last else defaults.probabilities(date)),
        range(last, -1, -1),
        final.size * (levels + LINK_OPERATIONS),
    )
    return found[::-1]


def by_outcome(by_tier: list[Floats]) -> Floats:
    if len(by_tier) == 1:
        return by_tier[0][None]
    every, severe = by_tier
    return np.array([np.maximum(every - severe, 0.0), severe])
