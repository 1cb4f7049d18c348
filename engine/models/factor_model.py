"""What every model must provide. Pricing is written once, against this."""

from typing import Protocol

from engine.arrays import Floats


class FactorModel(Protocol):
    """Weighted scenarios of a common factor, given which names default independently."""

    @property
    def weights(self) -> Floats:
        """[scenario]: probabilities, summing to one."""

    def thresholds(self, default_probabilities: Floats) -> Floats:
        """[date, name] -> [date, name]: the levels at which each name reprices its own curve."""

    def conditional_default_probabilities(self, thresholds: Floats) -> Floats:
        """One date's thresholds [name] -> [name, scenario]."""
