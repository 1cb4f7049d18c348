"""Links from a factor to a default probability: p = link(threshold - slope * factor).

The library's `exp` and `erfc` are scalar calls that stop a loop from being vectorised, so the
links are built from polynomials. They keep a relative error near 1e-13 down to 1e-21, and are
zero below that.
"""

import math
from enum import IntEnum

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import erfcx

from engine.arrays import Floats, compiled, inlined


class Link(IntEnum):
    """Kernels take the plain value, because numba is slow to recognise an enum argument."""

    NORMAL = 0
    GUMBEL = 1  # exp(-exp(-x)), which makes a Clayton copula of a gamma factor


_LARGEST_EXPONENT = 50.0
_NORMAL_RANGE = math.sqrt(2 * _LARGEST_EXPONENT)
_EXP_SERIES = np.array([1 / math.factorial(power) for power in range(15, -1, -1)])


def _fit_normal_tail() -> Floats:
    """Phi(-x) exp(x^2 / 2) as a polynomial in 4 / (4 + x) - 0.625, highest power first."""
    fit = Chebyshev.interpolate(
        lambda u: erfcx((4 / (u + 0.625) - 4) / math.sqrt(2)) / 2,
        deg=16,
        domain=[4 / (4 + _NORMAL_RANGE) - 0.625, 0.375],
    )
    return np.array(fit.convert(kind=Polynomial).coef[::-1], dtype=np.float64)


_NORMAL_TAIL_SERIES = _fit_normal_tail()


@inlined
def _polynomial(series: Floats, x: float) -> float:
    total = 0.0
    for power in range(len(series)):
        total = total * x + series[power]
    return total


@inlined
def _exp(x: float) -> float:
    """exp(x / 64) by its series, squared six times. Needs x <= _LARGEST_EXPONENT."""
    value = _polynomial(_EXP_SERIES, max(x, -_LARGEST_EXPONENT) / 64)
    for _ in range(6):
        value *= value
    return value if x > -_LARGEST_EXPONENT else 0.0


@inlined
def _normal(x: float) -> tuple[float, float]:
    bell = _exp(-x * x / 2)
    tail = bell * _polynomial(_NORMAL_TAIL_SERIES, 4 / (4 + abs(x)) - 0.625)
    return tail if x < 0 else 1 - tail, bell * (1 / math.sqrt(2 * math.pi))


@inlined
def _gumbel(x: float) -> tuple[float, float]:
    intensity = _exp(min(-x, _LARGEST_EXPONENT))
    probability = _exp(-intensity)
    return probability, probability * intensity


@compiled
def _evaluate(
    link: int, threshold: float, slope: float, factor: Floats, values: Floats, densities: Floats
) -> None:
    if link == Link.NORMAL.value:
        for scenario in range(len(factor)):
            values[scenario], densities[scenario] = _normal(threshold - slope * factor[scenario])
    else:
        for scenario in range(len(factor)):
            values[scenario], densities[scenario] = _gumbel(threshold - slope * factor[scenario])


@compiled
def conditional_probabilities(
    link: int, thresholds: Floats, slopes: Floats, factor: Floats
) -> Floats:
    """[name], [name], [scenario] -> [name, scenario]"""
    probabilities = np.empty((len(thresholds), len(factor)))
    densities = np.empty(len(factor))
    for name in range(len(thresholds)):
        _evaluate(link, thresholds[name], slopes[name], factor, probabilities[name], densities)
    return probabilities


@compiled
def probabilities_and_densities(
    link: int, thresholds: Floats, slopes: Floats, factor: Floats
) -> tuple[Floats, Floats]:
    """As `conditional_probabilities`, with their derivatives by threshold."""
    probabilities = np.empty((len(thresholds), len(factor)))
    densities = np.empty_like(probabilities)
    for name in range(len(thresholds)):
        threshold, slope = thresholds[name], slopes[name]
        _evaluate(link, threshold, slope, factor, probabilities[name], densities[name])
    return probabilities, densities


@compiled
def solve_thresholds(
    link: int, targets: Floats, slopes: Floats, factor: Floats, weights: Floats
) -> Floats:
    """[date, name]: thresholds at which the weighted conditional probabilities are `targets`.

    Newton's method on the logarithm, which is nearly straight in the tail, inside a bracket
    because a calibrated factor can have gaps. Each date starts from the one before.
    """
    thresholds = np.empty_like(targets)
    values, densities = np.empty(len(factor)), np.empty(len(factor))
    widest_factor = np.abs(factor).max()
    for name in range(len(slopes)):
        reach = abs(slopes[name]) * widest_factor + _LARGEST_EXPONENT
        threshold = 0.0
        _evaluate(link, threshold, slopes[name], factor, values, densities)
        value, density = float(values @ weights), float(densities @ weights)
        for date in range(len(targets)):
            target = targets[date, name]
            if not 1e-20 < target < 1 - 1e-14:
                thresholds[date, name] = math.inf if target > 0.5 else -math.inf
                continue
            low, high = -reach, reach
            for _ in range(200):
                miss = math.log(value / target)
                step = -miss * value / density
                # Convergence is quadratic, so a last step this short needs no check.
                if abs(step) < 1e-7 or abs(miss) < 1e-14:
                    break
                if miss < 0:
                    low = threshold
                else:
                    high = threshold
                threshold += step
                if not low < threshold < high:
                    threshold = (low + high) / 2
                _evaluate(link, threshold, slopes[name], factor, values, densities)
                value, density = float(values @ weights), float(densities @ weights)
            thresholds[date, name] = threshold + step if abs(step) < 1e-7 else threshold
    return thresholds
