"""The Gaussian and Clayton copulas, integrated by the trapezoidal rule.

For smooth integrands that vanish at both ends the rule converges exponentially, and unlike
Gauss-Hermite it spends no nodes in the far tails.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, softmax

from engine.arrays import Floats
from engine.models.links import Link
from engine.models.one_factor import OneFactorModel

# Any deeper and a scenario's weight would underflow.
_DEEPEST_TAIL = 30.0


@dataclass(frozen=True)
class Quadrature:
    """How much of the factor's range to cover, in equivalent standard normal deviations."""

    bad_tail: float
    good_tail: float
    widest_spacing: float
    refinement: float = 1.0
    # The bad tail is lengthened until it moves a typical name's threshold this far.
    least_shift: float = 0.0

    def bad_deviations(self, shift_per_deviation: float) -> float:
        needed = self.least_shift / max(shift_per_deviation, 1e-9)
        return min(max(self.bad_tail, needed), _DEEPEST_TAIL)


PRICING = Quadrature(bad_tail=6.9, good_tail=6.3, widest_spacing=0.5)
# Senior quotes need weight where nearly every name defaults, however the prior rules that out.
CALIBRATION = Quadrature(
    bad_tail=8.0, good_tail=5.5, widest_spacing=0.16, refinement=1.5, least_shift=6.0
)


@dataclass(frozen=True)
class GaussianCopula(OneFactorModel):
    """A name defaults when loading * factor + sqrt(1 - loading^2) * noise < Phi^-1(F)."""

    def thresholds(self, default_probabilities: Floats) -> Floats:
        return np.asarray(ndtri(default_probabilities) * np.sqrt(1 + self.slopes**2))


@dataclass(frozen=True)
class ClaytonCopula(OneFactorModel):
    """p = exp(-V (F^-theta - 1)) with V ~ Gamma(1 / theta). The factor is log(theta V)."""

    theta: float

    def thresholds(self, default_probabilities: Floats) -> Floats:
        # -log((F^-theta - 1) / theta), arranged so that no theta overflows or cancels.
        with np.errstate(divide="ignore"):
            power = self.theta * np.log(default_probabilities)
            return np.asarray(power - np.log(-np.expm1(power) / self.theta))


def gaussian_copula(loadings: Floats, quadrature: Quadrature = PRICING) -> GaussianCopula:
    slopes = loadings / np.sqrt(1 - loadings**2)
    bad_tail = quadrature.bad_deviations(float(np.abs(slopes).mean()))
    # A name with a negative loading defaults in what is the good tail for the others.
    good_tail = bad_tail if loadings.min() < 0 else quadrature.good_tail
    factor = _nodes(-bad_tail, good_tail, 1.0, slopes, quadrature)
    return GaussianCopula(Link.NORMAL, slopes, factor, softmax(-(factor**2) / 2))


def clayton_copula(theta: float, names: int, quadrature: Quadrature = PRICING) -> ClaytonCopula:
    slopes = np.ones(names)
    deviation = math.sqrt(theta)
    bad, good = quadrature.bad_deviations(deviation) * deviation, quadrature.good_tail * deviation
    # Beyond these the log density is below a normal's at the same number of deviations.
    lowest, highest = -bad - bad**2 / 2, math.log1p(good + good**2 / 2)
    factor = _nodes(lowest, highest, deviation, slopes, quadrature)
    weights = softmax((factor - np.expm1(factor)) / theta)
    return ClaytonCopula(Link.GUMBEL, slopes, factor, weights, theta)


def resolving_spacing(slopes: Floats) -> float:
    """The widest gap between scenarios that still resolves a thin tranche on these names.

    A tranche's conditional loss turns over within about 1.25 / (slope sqrt(names)) of the factor,
    so scenarios must close up as correlation or the pool grows. The 16 covers small pools, where
    the link's own curvature is what has to be resolved.
    """
    steepness = math.sqrt(slopes @ slopes + 16 * np.abs(slopes).max() ** 2)
    return 2.05 / steepness if steepness else math.inf


def _nodes(
    lowest: float, highest: float, deviation: float, slopes: Floats, quadrature: Quadrature
) -> Floats:
    spacing = min(
        quadrature.widest_spacing * deviation, resolving_spacing(slopes) / quadrature.refinement
    )
    # Kernels work on 16 scenarios at a time, so rounding up to that is free.
    count = 16 * math.ceil(((highest - lowest) / spacing + 1) / 16)
    return np.linspace(lowest, highest, count)
