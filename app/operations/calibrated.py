"""A stored calibration used as a model, for its own pool or any other."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from pydantic import BaseModel

from app.operations.copulas import build_copula, copula_doubts
from app.operations.markets import build_market
from app.operations.pools import build_pool
from app.operations.valuation import Valuation
from app.schemas.base import Doubt, parse_maturity
from app.schemas.calibrations import CalibrationRequest
from app.schemas.market import Market as PostedMarket
from app.schemas.portfolios import Name, Portfolio
from app.store.cache import ScenarioCache
from app.store.store import Store
from engine.arrays import Floats
from engine.calibration.index import HazardScaling
from engine.loss.distribution import LossDistribution, loss_distribution
from engine.loss.grid import LossGrid
from engine.market.hazard import HazardCurves
from engine.models.copulas import resolving_spacing
from engine.models.factor_model import FactorModel
from engine.models.one_factor import OneFactorModel

CALIBRATION = "calibration"


class CalibratedState(BaseModel):
    """A stored format: later versions must go on reading it.

    The scenarios and the pool's scaled curves are kept as numbers, so that a calibration goes on
    repricing its quotes whatever becomes of the rules that made them.
    """

    factor: list[float]
    weights: list[float]
    hazard_scales: list[float]
    hazard_scale_breaks: list[float]
    # [name, segment]. JSON has no infinity, so null stands for it.
    hazard_ends: list[list[float | None]]
    hazard_rates: list[list[float]]

    @classmethod
    def of(cls, model: OneFactorModel, scaling: HazardScaling, curves: HazardCurves) -> Self:
        return cls(
            factor=model.factor.tolist(),
            weights=model.weights.tolist(),
            hazard_scales=scaling.scales.tolist(),
            hazard_scale_breaks=scaling.breaks.tolist(),
            hazard_ends=[[end if end < np.inf else None for end in row] for row in curves.ends],
            hazard_rates=curves.rates.tolist(),
        )

    @property
    def scaling(self) -> HazardScaling:
        return HazardScaling(np.array(self.hazard_scales), np.array(self.hazard_scale_breaks))

    @property
    def curves(self) -> HazardCurves:
        ends = np.nan_to_num(np.array(self.hazard_ends, dtype=np.float64), nan=np.inf)
        return HazardCurves(ends, np.array(self.hazard_rates))


@dataclass(frozen=True)
class CalibratedModel:
    request: CalibrationRequest
    own_portfolio: Portfolio
    state: CalibratedState
    converged: bool

    @classmethod
    def load(cls, store: Store, identifier: str) -> Self:
        row = store.results(CALIBRATION).get(identifier)
        request = CalibrationRequest.model_validate(row["request"])
        state = CalibratedState.model_validate(row["state"])
        return cls(request, Portfolio.model_validate(request.portfolio), state, row["converged"])

    def valuation(
        self,
        cache: ScenarioCache,
        posted_market: PostedMarket | None = None,
        portfolio: Portfolio | None = None,
        *,
        as_bespoke: bool = False,
    ) -> Valuation:
        """Keeps the weights, and solves the names' thresholds so each reprices its curve."""
        posted_market = posted_market or self.request.market
        is_own_market = posted_market == self.request.market
        own_market, own_names = build_market(self.request.market), self.own_portfolio.members()
        market = own_market if is_own_market else build_market(posted_market)
        names = portfolio.members() if portfolio else own_names
        is_own = not as_bespoke and (names is own_names or _terms(names) == _terms(own_names))
        portfolio = portfolio or self.own_portfolio
        if not is_own:
            pool = build_pool(market, portfolio)
        elif is_own_market:
            pool = build_pool(market, self.own_portfolio, self.state.curves)
        else:
            pool = self.state.scaling.apply(build_pool(market, self.own_portfolio))
        # The own pool's curves are in its own order, however it was posted.
        names = own_names if is_own else names

        model = build_copula(self.request.prior, names).with_scenarios(
            np.array(self.state.factor), np.array(self.state.weights)
        )
        conventions = own_market.conventions
        maturities = {quote.maturity for quote in self.request.quotes}
        return Valuation(
            posted_market,
            portfolio,
            market,
            names,
            pool,
            model,
            doubts=[
                *self._calibration_doubts(is_own_market),
                *(() if is_own else self._bespoke_doubts(names, own_names, model)),
                *copula_doubts(self.request.prior, names),
            ],
            distribution_of=partial(_cached_distribution, cache),
            index_scaled=is_own,
            fitted_years=sorted(conventions.contract_years(parse_maturity(m)) for m in maturities),
        )

    def _calibration_doubts(self, is_own_market: bool) -> Iterator[Doubt]:
        if not self.converged:
            yield Doubt(
                code="calibration_not_converged",
                detail="The calibration did not converge: it misprices some of its own quotes, so"
                " this price is not consistent with the market. Its fit says which.",
            )
        if not is_own_market:
            yield Doubt(
                code="market_differs",
                detail=f"The calibration was fitted in another market (of"
                f" {self.request.market.valuation_date}) and need not reprice its quotes in this.",
            )

    def _bespoke_doubts(
        self, names: Sequence[Name], own_names: Sequence[Name], model: OneFactorModel
    ) -> Iterator[Doubt]:
        # Someone who edits one name of the index and reprices would take the jump for its effect.
        shared = len({name.id for name in names} & {name.id for name in own_names})
        scale = max(self.state.hazard_scales, key=lambda scale: abs(scale - 1))
        if shared >= 0.9 * max(len(names), len(own_names)) and abs(scale - 1) > 1e-4:
            yield Doubt(
                code="index_scaling_not_applied",
                detail="This pool has much the same names as the calibration's own, but is valued"
                f" as a bespoke one: on its own curves, without the scale of {scale:.4f} that the"
                " index's hazard rates were given.",
            )
        if model.spacing > 1.25 * resolving_spacing(model.slopes):
            yield Doubt(
                code="coarse_scenarios",
                detail="This pool is so much larger or more correlated than the calibration's own"
                " that the gaps between its scenarios show in the prices of thin tranches.",
            )


def _terms(names: Sequence[Name]) -> dict[str, object]:
    """All that a price depends on, in any order and any unit of notional."""
    total = sum(name.notional for name in names)
    return {name.id: (round(name.notional / total, 12), name.credit_terms()) for name in names}


def _cached_distribution(
    cache: ScenarioCache, model: FactorModel, default_probabilities: Floats, grid: LossGrid
) -> LossDistribution:
    """Always over the whole grid, so that one matrix serves every strike."""
    inputs = model, default_probabilities, grid.whole()
    arrays = cache.remember(inputs, lambda: {"moments": loss_distribution(*inputs).moments})
    return LossDistribution(grid.whole(), arrays["moments"])
