"""A pool of names, per unit of its total notional."""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.market.hazard import HazardCurves
from engine.market.schedule import Schedule

_NO_BREAKS = np.empty(0)


@dataclass(frozen=True)
class Pool:
    weights: Floats  # [name], summing to one; negative for a short
    recoveries: Floats  # [name]
    curves: HazardCurves

    @property
    def loss_amounts(self) -> Floats:
        """[name]: what each default takes from the bottom of the capital structure."""
        return self.weights * (1 - self.recoveries)

    @property
    def recovery_amounts(self) -> Floats:
        """[name]: what each default amortises from the top."""
        return self.weights * self.recoveries

    def scaled(self, scales: Floats, breaks: Floats = _NO_BREAKS) -> "Pool":
        return replace(self, curves=self.curves.scaled(scales, breaks))

    def par_spreads(self, schedule: Schedule) -> Floats:
        """[name]: of each name's own CDS."""
        probabilities = self.curves.default_probabilities(schedule.times).T
        protection = (1 - self.recoveries) * schedule.protection_leg(probabilities)
        return protection / schedule.risky_annuity(probabilities)

    def index_spread(self, schedule: Schedule) -> float:
        """The par spread of protection on the whole pool, which no model affects."""
        probabilities = self.curves.default_probabilities(schedule.times)
        protection = schedule.protection_leg(probabilities @ self.loss_amounts)
        return float(protection / schedule.risky_annuity(probabilities @ self.weights))
