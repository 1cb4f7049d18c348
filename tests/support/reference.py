"""Slow, plain methods that share no code with the engine."""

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


def par_spreads(pool, model, times, rate, tranches, outcomes=every_outcome):
    attach, detach = tranches.attach[:, None], tranches.detach[:, None]
    losses, written_off = [], []
    for time in times:
        marginals = 1 - np.exp(-pool.curves.rates[:, 0] * time)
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
