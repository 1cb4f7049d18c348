"""Slow, plain methods that share no code with the engine."""

from datetime import timedelta
from functools import reduce
from itertools import product

import numpy as np
from scipy import sparse, stats
from scipy.optimize import linprog


def legs(times, losses, written_off, discount, accrual_per_year=1.0):
    """Protection and annuity, period by period. `losses` and `written_off` are [date, ...]."""
    protection = annuity = start = lost = gone = 0.0
    for end, loss, write_off in zip(times, losses, written_off, strict=True):
        accrual, middle = (end - start) * accrual_per_year, discount((start + end) / 2)
        protection = protection + middle * (loss - lost)
        annuity = annuity + accrual * discount(end) * (1 - write_off)
        annuity = annuity + accrual / 2 * middle * (write_off - gone)
        start, lost, gone = end, loss, write_off
    return protection, annuity


def _normal_quadrature(panels):
    nodes, weights = np.polynomial.legendre.leggauss(10)
    edges = np.linspace(-8, 8, panels + 1)
    half = (edges[1] - edges[0]) / 2
    factor = (edges[:-1, None] + half * (nodes + 1)).ravel()
    return factor, np.tile(half * weights, panels) * stats.norm.pdf(factor)


def gaussian(loadings, panels=100):
    """Default probabilities [name] -> scenario weights, and probabilities [name, scenario]."""
    factor, weights = _normal_quadrature(panels)
    loadings = np.asarray(loadings)[:, None]

    def conditional(probabilities):
        distance = stats.norm.ppf(probabilities)[:, None] - loadings * factor
        return weights, stats.norm.cdf(distance / np.sqrt(1 - loadings**2))

    return conditional


def clayton(theta, panels=100):
    factor, weights = _normal_quadrature(panels)
    frailty = stats.gamma.ppf(stats.norm.cdf(factor), 1 / theta)
    return lambda marginals: (weights, np.exp(-np.outer(marginals**-theta - 1, frailty)))


def every_outcome(pool, weights, conditional):
    """The chance, loss and recovery of each of the 2^n sets of defaults."""
    chances = weights[None, :]
    for probability in conditional[::-1]:
        chances = np.vstack([chances * (1 - probability), chances * probability])
    defaults = np.array(list(product((0, 1), repeat=len(conditional))))
    recovered = defaults @ (pool.weights * pool.recoveries)
    return chances.sum(axis=1), defaults @ pool.weights - recovered, recovered


def by_convolution(units):
    """As `every_outcome`, where losses are in proportion to `units` and recoveries are equal."""

    def outcomes(pool, weights, conditional):
        chances = np.zeros((sum(units) + 1, len(weights)))
        chances[0] = 1
        for step, probability in zip(units, conditional, strict=True):
            chances = chances * (1 - probability) + np.roll(chances, step, axis=0) * probability
        defaulted = np.arange(len(chances)) / sum(units)
        recovery = pool.recoveries[0]
        return chances @ weights, defaulted * (1 - recovery), defaulted * recovery

    return outcomes


def par_spreads(pool, model, times, rate, tranches, outcomes=every_outcome, two_levels=None):
    attach, detach = tranches.attach[:, None], tranches.detach[:, None]
    losses, written_off = [], []
    for time in times:
        marginals = 1 - np.exp(-pool.curves.rates[:, 0] * time)
        if two_levels:
            chances, loss, recovered = two_level_outcomes(pool, model, marginals, *two_levels)
        else:
            chances, loss, recovered = outcomes(pool, *model(marginals))
        left = np.maximum(np.minimum(detach, 1 - recovered) - np.maximum(attach, loss), 0)
        losses.append(np.clip((loss - attach) / (detach - attach), 0, 1) @ chances)
        written_off.append((1 - left / (detach - attach)) @ chances)
    protection, annuity = legs(times, losses, written_off, lambda time: np.exp(-rate * time))
    return protection / annuity


def expected_tail_loss(losses, probabilities, confidence):
    """Fills the tail from the worst loss down."""
    room, total = 1 - confidence, 0.0
    for loss, probability in sorted(zip(losses, probabilities, strict=True), reverse=True):
        total += loss * min(probability, room)
        if (room := room - probability) <= 0:
            break
    return total / (1 - confidence)


def least_etl(losses, probabilities, confidence, bounds, rows, limits):
    """The full Rockafellar-Uryasev programme in HiGHS, with rows @ weights <= limits."""
    scenarios, names = losses.shape
    excess = sparse.hstack([losses, -np.ones((scenarios, 1)), -sparse.eye_array(scenarios)])
    others = sparse.hstack([sparse.csr_array(rows), sparse.csr_array((len(rows), scenarios + 1))])
    found = linprog(
        np.concatenate([np.zeros(names), [1], probabilities / (1 - confidence)]),
        A_ub=sparse.vstack([excess, others]),
        b_ub=np.append(np.zeros(scenarios), limits),
        A_eq=np.append(np.ones(names), np.zeros(scenarios + 1))[None],
        b_eq=[1],
        bounds=[bounds] * names + [(None, None)] + [(0, None)] * scenarios,
    )
    assert found.success, found.message
    return found.fun


def sector_tranche_losses(sizes, probability, intra, inter, tranches):
    """Exact for identical names: sectors are independent once the global factor is known."""
    factor, weights = _normal_quadrature(12)
    shifts = inter**0.5 * factor[:, None] + (intra - inter) ** 0.5 * factor
    conditional = stats.norm.cdf((stats.norm.ppf(probability) - shifts) / (1 - intra) ** 0.5)
    chances = np.zeros(sum(sizes) + 1)
    for weight, row in zip(weights, conditional, strict=True):
        sectors = [stats.binom.pmf(np.arange(n + 1)[:, None], n, row) @ weights for n in sizes]
        chances += weight * reduce(np.convolve, sectors)
    losses = 0.6 * np.arange(len(chances)) / sum(sizes)
    return np.clip((losses - tranches.attach[:, None]) / tranches.widths[:, None], 0, 1) @ chances


def isda_legs(today, days, ends, rates, discount, recovery):
    """The clean legs of the ISDA standard model, summed over each tenth of a day."""

    def day(offset):
        return today + timedelta(days=offset)

    def following(offset):
        return offset + {5: 2, 6: 1}.get(day(offset).weekday(), 0)

    def survival(offsets):
        spans = np.minimum(np.reshape(offsets, (-1, 1)) / 365, ends) - np.append(0, ends[:-1])
        return np.exp(-np.clip(spans, 0, None) @ rates)

    twentieths = [d for d in range(-100, days) if day(d).day == 20 and day(d).month % 3 == 0]
    paid = [following(d) for d in twentieths if following(d) < days]
    starts = [max(d for d in paid if d <= 1), *(d for d in paid if d > 1)]
    protection = annuity = 0.0
    for start, end in zip(starts, [*starts[1:], days + 1], strict=True):
        payment = discount(np.array([following(min(end, days)) / 365]))[0]
        annuity += (end - start) / 360 * payment * survival(end - 1)[0]
        edges = np.linspace(max(start - 1, 0), end - 1, 10 * (end - max(start, 1)) + 1)
        middles = (edges[1:] + edges[:-1]) / 2
        defaults = -np.diff(survival(edges)) * discount(middles / 365)
        protection += (1 - recovery) * defaults.sum()
        annuity += defaults @ (middles - start + 1.5) / 360
    third_business_day = [d for d in range(1, 9) if day(d).weekday() < 5][2]
    settlement = discount(np.array([third_business_day / 365]))[0]
    return protection / settlement, annuity / settlement - (1 - starts[0]) / 360


def two_level_outcomes(pool, model, marginals, lowest, highest):
    """As `every_outcome`, over 3^n: a default is mild, or severe at a deeper threshold."""
    severe_share = (highest - pool.recoveries) / (highest - lowest)
    (weights, every), (_, severe) = model(marginals), model(marginals * severe_share)
    states = np.array(list(product(range(3), repeat=len(marginals))))
    by_state = np.array([1 - every, every - severe, severe])
    chances = by_state[states, np.arange(len(marginals))].prod(axis=1) @ weights
    recovered = np.array([0, highest, lowest])[states] @ pool.weights
    return chances, (states > 0) @ pool.weights - recovered, recovered
