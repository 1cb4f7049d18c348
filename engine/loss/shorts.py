"""Short positions, recast so that the loss kernel sees only long ones.

A short of size a gains a when its name defaults. That is a certain gain of a, and a loss of a if
the name survives.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Flags, Floats
from engine.models.defaults import Defaults


@dataclass(frozen=True)
class _ShortsLoseOnSurvival:
    defaults: Defaults
    is_short: Flags  # [name]

    @property
    def weights(self) -> Floats:
        return self.defaults.weights

    @property
    def marginals(self) -> Floats:
        return np.where(self.is_short, 1 - self.defaults.marginals, self.defaults.marginals)

    def probabilities(self, date: int) -> Floats:
        found = self.defaults.probabilities(date)
        return np.where(self.is_short[:, None], 1 - found, found)


def as_long(defaults: Defaults, amounts: Floats) -> tuple[Defaults, Floats, float]:
    """Defaults and amounts with no shorts, whose loss is the true loss plus the number returned."""
    is_short = amounts < 0
    if not is_short.any():
        return defaults, amounts, 0.0
    gain = -float(amounts[is_short].sum())
    return _ShortsLoseOnSurvival(defaults, is_short), np.abs(amounts), gain
