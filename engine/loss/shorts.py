"""Short positions, recast so that the loss kernel sees only long ones.

A short of size a gains a when its name defaults. That is a certain gain of a, and a loss of a if
the name survives.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Flags, Floats
from engine.models.factor_model import FactorModel


@dataclass(frozen=True)
class _ShortsLoseOnSurvival:
    model: FactorModel
    is_short: Flags  # [name]

    @property
    def weights(self) -> Floats:
        return self.model.weights

    def thresholds(self, default_probabilities: Floats) -> Floats:
        return self.model.thresholds(default_probabilities)

    def conditional_default_probabilities(self, thresholds: Floats) -> Floats:
        defaults = self.model.conditional_default_probabilities(thresholds)
        return np.where(self.is_short[:, None], 1 - defaults, defaults)


def as_long(model: FactorModel, amounts: Floats) -> tuple[FactorModel, Floats, float]:
    """A model and amounts with no shorts, whose loss is the true loss plus the number returned."""
    is_short = amounts < 0
    if not is_short.any():
        return model, amounts, 0.0
    return _ShortsLoseOnSurvival(model, is_short), np.abs(amounts), -float(amounts[is_short].sum())
