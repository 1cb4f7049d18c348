"""Weighted Monte Carlo calibration (Rosen and Saunders, 2007) by maximum entropy.

The prior's scenarios are kept, and their weights moved as little as the quotes allow. Each step
linearises the quotes and solves the entropy problem, damped towards the current weights until the
true objective falls. The penalty on missing a quote tightens in stages.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.calibration.entropy import EntropyProblem, EntropySolution, basis_cost
from engine.calibration.quotes import TrancheQuote
from engine.calibration.residuals import QuotedTrades, Trial
from engine.market.pool import Pool
from engine.market.schedule import Market
from engine.models.one_factor import OneFactorModel
from engine.progress import Progress, ignore_progress, one_of, part_of

# Misses are measured in tolerances: 1 is the edge of a quote's band.
_GOOD_FIT = 0.02
_INSIDE_BAND = 0.97
_PENALTIES = 10.0 ** np.arange(-4, 4)
_STEPS_PER_STAGE = 20
_LEAST_GAIN = 1e-3
_BALANCING_ROUNDS = 12
_MOST_SUSPECTS = 6


@dataclass(frozen=True)
class CalibrationProblem:
    market: Market
    pool: Pool
    prior: OneFactorModel
    quotes: Sequence[TrancheQuote]
    max_basis: float  # the pool's hazards may be scaled by up to this fraction either way


@dataclass(frozen=True)
class WeightedFit:
    model: OneFactorModel
    basis: float  # multiplies the pool's hazards
    misses: Floats  # [quote]: in tolerances; positive where the model is dearer than the quote
    fits: bool


def calibrate(problem: CalibrationProblem, progress: Progress = ignore_progress) -> WeightedFit:
    """The exact fit if there is one; else one within every tolerance; else the least squares."""
    search = _Search(problem, np.log(problem.prior.weights), 0.0)
    for stage, penalty in enumerate(_PENALTIES):
        report = search.reporter(progress, 0.9 * stage / len(_PENALTIES))
        search.descend(np.full(len(problem.quotes), penalty), report)
        if np.abs(search.misses).max() < _GOOD_FIT:
            break
    least_squares = search.fit()
    if least_squares.fits:
        return least_squares
    return _balance(problem, search.trial, part_of(progress, 0.9, 1.0)) or least_squares


def suspects(
    problem: CalibrationProblem, failed: WeightedFit, progress: Progress = ignore_progress
) -> list[int]:
    """Among the worst-missed quotes, those whose removal alone lets all the others fit."""
    if len(problem.quotes) == 1:
        return []
    candidates = np.argsort(-np.abs(failed.misses))[:_MOST_SUSPECTS].tolist()
    found = []
    for done, left_out in enumerate(candidates):
        others = [quote for position, quote in enumerate(problem.quotes) if position != left_out]
        share = one_of(progress, done, len(candidates))
        if calibrate(replace(problem, quotes=others), share).fits:
            found.append(left_out)
    return sorted(found)


def _balance(problem: CalibrationProblem, start: Trial, progress: Progress) -> WeightedFit | None:
    """Least squares can leave one quote outside its band while others have room to spare.

    Lawson's reweighting moves towards the smallest worst miss. The weighted mean square never
    exceeds that, so once it passes one no fit is within reach.
    """
    centred = replace(problem, quotes=[quote.centred() for quote in problem.quotes])
    search = _Search(centred, start.log_weights, start.log_basis)
    shares = np.full(len(problem.quotes), 1 / len(problem.quotes))
    for done in range(_BALANCING_ROUNDS):
        search.descend(_PENALTIES[-1] * shares, search.reporter(progress, done / _BALANCING_ROUNDS))
        misses = np.abs(search.misses)
        if misses.max() < _INSIDE_BAND:
            return search.fit()
        if shares @ misses**2 > 1:
            break
        shares = shares * np.maximum(misses, 0.1)
        shares /= shares.sum()
    return None


class _Search:
    """A Levenberg-Marquardt descent whose distance is relative entropy."""

    def __init__(self, problem: CalibrationProblem, log_weights: Floats, log_basis: float) -> None:
        self._quotes = problem.quotes
        self._trades = QuotedTrades(problem.market, problem.pool, problem.prior, problem.quotes)
        self._log_prior = np.log(problem.prior.weights)
        self._basis_bounds = (math.log1p(-problem.max_basis), math.log1p(problem.max_basis))
        self._half_widths: Floats = np.array([(q.highest - q.lowest) / 2 for q in problem.quotes])
        self._by_spread = np.array([quote.by_spread for quote in problem.quotes])
        self._multipliers = np.zeros(len(problem.quotes))
        self._damping = 0.01
        self._responses: tuple[Floats, Floats] | None = None
        self.trial = self._trades.value(log_weights, log_basis)

    @property
    def misses(self) -> Floats:
        return self.trial.values / self._tolerances()

    def fit(self) -> WeightedFit:
        fits = all(
            quote.accepts(quote.upfront + value, quote.running + value / annuity)
            for quote, value, annuity in zip(
                self._quotes, self.trial.values, self.trial.annuities, strict=True
            )
        )
        return WeightedFit(self.trial.model, math.exp(self.trial.log_basis), self.misses, fits)

    def reporter(self, progress: Progress, fraction: float) -> Callable[[], None]:
        return lambda: progress(fraction, f"worst miss {np.abs(self.misses).max():.3g} tolerances")

    def descend(self, penalties: Floats, report: Callable[[], None]) -> None:
        # Held for the stage, so that the objective is one fixed function.
        tolerances = self._tolerances()
        for _ in range(_STEPS_PER_STAGE):
            report()
            if not self._step(penalties, tolerances):
                break

    def _step(self, penalties: Floats, tolerances: Floats) -> bool:
        """False once the linear model promises too little to go on."""

        def objective(point: Trial | EntropySolution) -> float:
            misses = point.values / tolerances if isinstance(point, Trial) else point.residuals
            entropy = np.exp(point.log_weights) @ (point.log_weights - self._log_prior)
            return float(entropy + basis_cost(point.log_basis) + penalties @ misses**2 / 2)

        linear = self._linearise(penalties, tolerances)
        solution = linear.solve(self._multipliers)
        self._multipliers = solution.multipliers
        before = objective(self.trial)
        promised = before - objective(solution)
        if promised < _LEAST_GAIN * before + 1e-9:
            return False

        candidate = self._trades.value(solution.log_weights, solution.log_basis)
        if before - objective(candidate) < promised / 2:
            # A second-order correction: aim off by what the linear model just got wrong.
            surprise = candidate.values / tolerances - solution.residuals
            retry = replace(linear, offsets=linear.offsets + surprise).solve(solution.multipliers)
            corrected = self._trades.value(retry.log_weights, retry.log_basis)
            candidate = min(candidate, corrected, key=objective)

        delivered = (before - objective(candidate)) / promised
        if delivered > 0:
            self.trial, self._responses = candidate, None
        if delivered > 0.7:
            self._damping /= 3
        elif not delivered > 0.25:
            self._damping = max(4 * self._damping, 0.1)
        return True

    def _linearise(self, penalties: Floats, tolerances: Floats) -> EntropyProblem:
        if self._responses is None:
            self._responses = self._trades.responses(self.trial)
        by_weight, by_basis = self._responses
        return EntropyProblem(
            log_prior=self._log_prior,
            log_current=self.trial.log_weights,
            damping=self._damping,
            offsets=(self.trial.values - by_basis * self.trial.log_basis) / tolerances,
            by_weight=by_weight / tolerances[:, None],
            by_basis=by_basis / tolerances,
            penalties=penalties,
            basis_bounds=self._basis_bounds,
        )

    def _tolerances(self) -> Floats:
        """[quote]: half of each band, as a present value."""
        return np.where(self._by_spread, self.trial.annuities, 1.0) * self._half_widths
