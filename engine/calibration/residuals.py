"""What each quoted trade is worth under trial weights, and how that responds to them.

Thresholds are solved afresh for every trial, so each name reprices its curve throughout. The
response to a weight therefore has two parts: the scenario's own payoff, and the shift in the
thresholds that undoes its effect on the default probabilities.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.calibration.quotes import TrancheQuote, tranches_of
from engine.loss.distribution import conditional_losses
from engine.loss.grid import working_grid
from engine.market.pool import Pool
from engine.market.schedule import Market
from engine.models.one_factor import OneFactorModel
from engine.pricing.tranches import Tranches

_THRESHOLD_BUMP = 1e-5


@dataclass(frozen=True)
class _Shares:
    """How much one kind of write-down takes of each quoted tranche, and of the whole pool."""

    tranche: Floats  # [quote, date]
    tranche_by_scenario: Floats  # [date, quote, scenario]
    pool_by_scenario: Floats  # [date, 1, scenario]


class _WriteDown:
    """Losses from the bottom of the structure, or recoveries from its top."""

    def __init__(self, amounts: Floats, layers: Tranches, value_weights: Floats) -> None:
        self.grid = working_grid(amounts, fineness=2).up_to(layers.highest_strike_within(amounts))
        self.amounts = amounts
        self.layers = layers
        self.value_weights = value_weights  # [quote, date]
        self._strikes, positions = np.unique(
            np.concatenate([layers.attach, layers.detach, [1.0]]), return_inverse=True
        )
        self._attach_at, self._detach_at = positions[:-1].reshape(2, -1)

    def shares(self, model: OneFactorModel, thresholds: Floats) -> _Shares:
        distribution, capped = conditional_losses(model, thresholds, self.grid, self._strikes)
        widths = self.layers.widths[:, None]
        return _Shares(
            distribution.layers(self.layers.attach, self.layers.detach) / widths,
            (capped[:, self._detach_at] - capped[:, self._attach_at]) / widths,
            capped[:, -1:],
        )


@dataclass(frozen=True)
class Trial:
    log_weights: Floats  # [scenario]; kept because the weights themselves can underflow
    log_basis: float
    model: OneFactorModel
    values: Floats  # [quote]: to the protection buyer at the quoted price; zero is a perfect fit
    annuities: Floats  # [quote]
    thresholds: Floats  # [date, name]
    shares: list[_Shares]


class QuotedTrades:
    def __init__(
        self, market: Market, pool: Pool, prior: OneFactorModel, quotes: Sequence[TrancheQuote]
    ) -> None:
        schedules = [market.schedule(quote.years) for quote in quotes]
        times = np.unique(np.concatenate([schedule.times for schedule in schedules]))
        loss_weights, self._write_off_weights = np.zeros((2, len(quotes), len(times)))
        for row, schedule in enumerate(schedules):
            dates = np.searchsorted(times, schedule.times)
            loss_weights[row, dates] = schedule.loss_weights
            self._write_off_weights[row, dates] = schedule.write_off_weights

        running = np.array([quote.running for quote in quotes])
        self._riskless_annuities = np.array([schedule.riskless_annuity for schedule in schedules])
        self._riskless_cost = running * self._riskless_annuities + [q.upfront for q in quotes]
        self._prior = prior
        self._hazards = pool.curves.cumulative_hazards(times)

        tranches = tranches_of(quotes)
        premiums_saved = running[:, None] * self._write_off_weights
        self._write_downs = [_WriteDown(pool.loss_amounts, tranches, loss_weights + premiums_saved)]
        if not tranches.from_top().beyond(pool.recovery_amounts).all():
            self._write_downs.append(
                _WriteDown(pool.recovery_amounts, tranches.from_top(), premiums_saved)
            )

    def value(self, log_weights: Floats, log_basis: float) -> Trial:
        """With every hazard rate multiplied by exp(`log_basis`)."""
        model = self._prior.with_scenarios(self._prior.factor, np.exp(log_weights))
        thresholds = model.thresholds(-np.expm1(-np.exp(log_basis) * self._hazards))
        shares = [write_down.shares(model, thresholds) for write_down in self._write_downs]
        values, annuities = -self._riskless_cost, self._riskless_annuities
        for write_down, share in zip(self._write_downs, shares, strict=True):
            values = values + (write_down.value_weights * share.tranche).sum(axis=1)
            annuities = annuities - (self._write_off_weights * share.tranche).sum(axis=1)
        return Trial(log_weights, log_basis, model, values, annuities, thresholds, shares)

    def responses(self, trial: Trial) -> tuple[Floats, Floats]:
        """The values' derivatives by weight [quote, scenario] and by log basis [quote].

        One parallel bump of the thresholds gives each scenario's exposure to its own expected
        loss. Taking that to be the same for every name is exact for identical names, and
        otherwise near enough to steer by. Averaging it over scenarios as well is not: tight names
        default in worse scenarios than wide ones, and the search stalls.
        """
        model = trial.model
        by_weight = np.zeros((len(trial.values), len(model.weights)))
        exposures = []
        for write_down, share in zip(self._write_downs, trial.shares, strict=True):
            bumped = write_down.shares(model, trial.thresholds + _THRESHOLD_BUMP)
            value_weights = write_down.value_weights.T[:, :, None]
            by_weight += (value_weights * share.tranche_by_scenario).sum(axis=0)
            value_change = value_weights * (bumped.tranche_by_scenario - share.tranche_by_scenario)
            pool_change = bumped.pool_by_scenario - share.pool_by_scenario
            exposure = value_change / np.where(pool_change > 1e-14, pool_change, np.inf)
            exposures.append(exposure * model.weights)

        by_basis = np.zeros(len(trial.values))
        hazards = np.exp(trial.log_basis) * self._hazards
        for date, thresholds in enumerate(trial.thresholds):
            probabilities, densities = model.probabilities_and_densities(thresholds)
            margins = np.maximum(densities @ model.weights, 1e-100)
            for write_down, exposure in zip(self._write_downs, exposures, strict=True):
                # [quote, name]: value gained for each unit of the name's default probability.
                deltas = (exposure[date] @ densities.T) * (write_down.amounts / margins)
                by_weight -= deltas @ probabilities
                by_basis += deltas @ (hazards[date] * np.exp(-hazards[date]))
        return by_weight - (by_weight @ model.weights)[:, None], by_basis
