"""Describing a pool of given weights, as frontiers and revaluations report it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from app.operations.inputs.groups import memberships, rating_factors
from app.operations.pricers.valuation import Valuation
from app.schemas.base import Doubt
from app.schemas.frontiers import Point
from app.schemas.prices import Tranche
from engine.arrays import Floats
from engine.loss.distribution import exact_risk
from engine.loss.risk import Risk, measure_risk
from engine.models.pool_defaults import pool_defaults
from engine.progress import Progress
from engine.threads import in_parallel

RiskOf = Callable[[Floats], Risk]


@dataclass(frozen=True)
class ScenarioRisk:
    losses: csr_array  # [scenario, name]
    probabilities: Floats
    confidence: float

    def __call__(self, weights: Floats) -> Risk:
        return measure_risk(self.losses @ weights, self.probabilities, self.confidence)


def model_risk(valuation: Valuation, years: float, confidence: float) -> RiskOf:
    pool = valuation.pool
    defaults = pool_defaults(valuation.model, pool, np.array([years]))
    return lambda weights: exact_risk(defaults, weights * (1 - pool.recovery_outcomes), confidence)


class Appraiser:
    def __init__(
        self,
        valuation: Valuation,
        years: float,
        tranche: Tranche | None,
        risk_of: RiskOf,
        fresh_risk_of: RiskOf | None = None,
    ) -> None:
        self._valuation = valuation
        self._years = years
        self._tranche = tranche
        self._risk_of = risk_of
        self._fresh_risk_of = fresh_risk_of
        names = valuation.names
        self._ids = [name.id for name in names]
        self._factors = rating_factors(names)
        self._groups = {by: memberships(names, by) for by in ("sector", "region", "rating")}
        self._incomes_bp = valuation.incomes_bp(years)
        self.doubts: list[Doubt] = valuation.doubts_at(years)

    def points(self, weights: Floats, progress: Progress) -> list[Point]:
        def appraise(row: int) -> tuple[Point, list[Doubt]]:
            progress(row / len(weights), "valuing each pool")
            return self._appraise(weights[row])

        found = in_parallel(appraise, range(len(weights)))
        for _, doubts in found:
            known = {doubt.code for doubt in self.doubts}
            self.doubts += [doubt for doubt in doubts if doubt.code not in known]
        return [point for point, _ in found]

    def _appraise(self, weights: Floats) -> tuple[Point, list[Doubt]]:
        tranches = [self._tranche] if self._tranche else []
        prices, doubts = self._valuation.reweighted(weights).live_prices(self._years, tranches)
        risk, warf = self._risk_of(weights), float(self._factors @ weights)
        fresh = self._fresh_risk_of(weights) if self._fresh_risk_of else None
        mixes = {
            by: {label: float(row @ weights) for label, row in groups.items()}
            for by, groups in self._groups.items()
        }
        point = Point(
            weights=dict(zip(self._ids, weights.tolist(), strict=True)),
            etl=risk.expected_tail_loss,
            var=risk.value_at_risk,
            expected_loss=risk.expected_loss,
            income_bp=float(self._incomes_bp @ weights),
            tranche_spread_bp=prices[0].par_spread_bp if prices else None,
            fresh_etl=fresh.expected_tail_loss if fresh else None,
            name_count=int(np.count_nonzero(weights)),
            warf=None if np.isnan(warf) else warf,
            sector_mix=mixes["sector"],
            region_mix=mixes["region"],
            rating_mix=mixes["rating"],
        )
        return point, doubts
