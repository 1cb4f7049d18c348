"""What each quoted trade is worth under trial weights, and how that responds to them.

Thresholds are solved afresh for every trial, so each name reprices its curve throughout. The
response to a weight therefore has two parts: the scenario's own payoff, and the shift in the
thresholds that undoes its effect on the default probabilities.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.calibration.index import HazardScaling
from engine.calibration.quotes import TrancheQuote, tranches_of
from engine.loss.approximations import Approximation
from engine.loss.distribution import LossDistribution, one_date
from engine.loss.grid import working_grid
from engine.market.pool import Pool
from engine.market.schedule import Market
from engine.models.defaults import ConditionalDefaults, by_marginal
from engine.models.factor_model import FactorModel
from engine.pricing.tranches import Tranches

_THRESHOLD_BUMP = 1e-5


@dataclass(frozen=True)
class _Shares:
    """How much one kind of write-down takes of each quoted tranche by one date."""

    expected: Floats  # [quote]
    by_scenario: Floats  # [quote, scenario]


class _WriteDown:
    """Losses from the bottom of the structure, or recoveries from its top."""

    def __init__(self, amounts: Floats, layers: Tranches, value_weights: Floats) -> None:
        self.amounts = amounts
        self.value_weights = value_weights  # [date, quote]
        self._grid = working_grid(amounts, fineness=2).up_to(layers.highest_strike_within(amounts))
        self._layers = layers
        self._strikes, positions = np.unique([layers.attach, layers.detach], return_inverse=True)
        self._attach_at, self._detach_at = positions.reshape(2, -1)

    def shares(
        self, probabilities: Floats, weights: Floats, approximation: Approximation | None
    ) -> _Shares:
        layers, expected = self._layers, None
        if approximation:
            capped = approximation(probabilities, self.amounts, self._strikes)
        else:
            moments, capped = one_date(probabilities, weights, self._grid, self._strikes)
            distribution = LossDistribution(self._grid, moments[None])
            expected = distribution.layers(layers.attach, layers.detach)[:, 0] / layers.widths
        by_scenario = (capped[self._detach_at] - capped[self._attach_at]) / layers.widths[:, None]
        return _Shares(by_scenario @ weights if expected is None else expected, by_scenario)


@dataclass(frozen=True)
class Valued:
    values: Floats  # [quote]: to the protection buyer at the quoted price; zero is a perfect fit
    annuities: Floats  # [quote]
    value_by_scenario: Floats  # [quote, scenario], with the thresholds held
    defaults: ConditionalDefaults
    shares: list[list[_Shares]]  # [date][write-down]
    approximation: Approximation | None


class QuotedTrades:
    """The quotes on one pool. The basis has one scale for each period between `basis_breaks`."""

    def __init__(
        self, market: Market, pool: Pool, prior: FactorModel, quotes: Sequence[TrancheQuote]
    ) -> None:
        schedules = [market.schedule(quote.years) for quote in quotes]
        horizon = max(quote.years for quote in quotes)
        dates = [prior.breaks[prior.breaks < horizon], *(s.times for s in schedules)]
        self._times = np.unique(np.concatenate(dates))
        loss_weights, self._write_off_weights = np.zeros((2, len(self._times), len(quotes)))
        for column, schedule in enumerate(schedules):
            rows = np.searchsorted(self._times, schedule.times)
            loss_weights[rows, column] = schedule.loss_weights
            self._write_off_weights[rows, column] = schedule.write_off_weights

        running = np.array([quote.running for quote in quotes])
        self.riskless_annuities = np.array([schedule.riskless_annuity for schedule in schedules])
        self._riskless_cost = running * self.riskless_annuities + [q.upfront for q in quotes]
        self._pool, self._prior = pool, prior
        self.basis_breaks = np.unique([quote.years for quote in quotes if not quote.is_soft])[:-1]

        tranches = tranches_of(quotes)
        premiums_saved = running * self._write_off_weights
        self._write_downs = [_WriteDown(pool.loss_amounts, tranches, loss_weights + premiums_saved)]
        if not tranches.from_top().beyond(pool.recovery_amounts).all():
            self._write_downs.append(
                _WriteDown(pool.recovery_amounts, tranches.from_top(), premiums_saved)
            )

    def scaling(self, log_basis: Floats) -> HazardScaling:
        return HazardScaling(np.exp(log_basis), self.basis_breaks)

    def value(
        self, weights: Floats, log_basis: Floats, approximation: Approximation | None = None
    ) -> Valued:
        curves = self.scaling(log_basis).apply(self._pool).curves
        defaults = ConditionalDefaults(self._prior.reweighted(weights), curves, self._times)
        values, annuities = -self._riskless_cost, self.riskless_annuities
        by_scenario = np.repeat(values[:, None], len(weights), axis=1)
        shares = []
        for date, write_off_weights in enumerate(self._write_off_weights):
            probabilities = defaults.probabilities(date)
            shares.append(
                [w.shares(probabilities, weights, approximation) for w in self._write_downs]
            )
            for write_down, share in zip(self._write_downs, shares[-1], strict=True):
                values = values + write_down.value_weights[date] * share.expected
                annuities = annuities - write_off_weights * share.expected
                by_scenario += write_down.value_weights[date][:, None] * share.by_scenario
        return Valued(values, annuities, by_scenario, defaults, shares, approximation)

    def responses(self, valued: Valued) -> tuple[Floats, Floats]:
        """The values' derivatives by weight [quote, scenario] and by log basis [quote, scale].

        One parallel bump of the thresholds gives each scenario's exposure to its own expected
        loss. Taking that to be the same for every name is exact for identical names, and
        otherwise near enough to steer by. Averaging it over scenarios as well is not: tight names
        default in worse scenarios than wide ones, and the search stalls.
        """
        defaults, weights = valued.defaults, valued.defaults.weights

        def effects(date: int, before: Floats, densities: Floats) -> Callable[[Floats], Floats]:
            bumped = before + _THRESHOLD_BUMP * densities
            exposures = []
            for write_down, share in zip(self._write_downs, valued.shares[date], strict=True):
                after = write_down.shares(bumped, weights, valued.approximation)
                pool_change = _THRESHOLD_BUMP * (write_down.amounts @ densities)
                scale = weights / np.where(pool_change > 1e-14, pool_change, np.inf)
                change = (after.by_scenario - share.by_scenario) * scale
                exposures.append((write_down.value_weights[date][:, None] * change, write_down))
            return lambda moves: np.sum([e @ moves.T * w.amounts for e, w in exposures], axis=0)

        deltas = by_marginal(defaults, effects)
        by_weight = valued.value_by_scenario.copy()
        for date, delta in enumerate(deltas):
            by_weight -= delta @ defaults.probabilities(date)

        hazards = defaults.curves.cumulative_hazards(self._times)
        ends = np.vstack([defaults.curves.cumulative_hazards(self.basis_breaks), hazards[-1]])
        within = np.diff(np.minimum(hazards, ends[:, None]), axis=0, prepend=0.0)
        by_basis = np.einsum("dqn,sdn->qs", deltas, within * np.exp(-hazards))
        return by_weight - (by_weight @ weights)[:, None], by_basis
