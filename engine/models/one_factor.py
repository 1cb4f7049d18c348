"""Models in which a single factor shifts every name's default threshold."""

from dataclasses import dataclass

from engine.arrays import Floats
from engine.models import links


@dataclass(frozen=True)
class OneFactorModel:
    """p = link(threshold - slope * factor), for any distribution of the factor.

    A calibration is exactly this. A copula adds only a formula for the thresholds.
    """

    link: links.Link
    slopes: Floats  # [name]
    factor: Floats  # [scenario], evenly spaced; low is bad for credit
    weights: Floats  # [scenario]

    def thresholds(self, default_probabilities: Floats) -> Floats:
        return links.solve_thresholds(
            self.link.value, default_probabilities, self.slopes, self.factor, self.weights
        )

    def conditional_default_probabilities(self, thresholds: Floats) -> Floats:
        return links.conditional_probabilities(
            self.link.value, thresholds, self.slopes, self.factor
        )

    def probabilities_and_densities(self, thresholds: Floats) -> tuple[Floats, Floats]:
        return links.probabilities_and_densities(
            self.link.value, thresholds, self.slopes, self.factor
        )

    def with_scenarios(self, factor: Floats, weights: Floats) -> "OneFactorModel":
        """The same names under another distribution of the factor."""
        return OneFactorModel(self.link, self.slopes, factor, weights)

    @property
    def spacing(self) -> float:
        return float(self.factor[1] - self.factor[0])
