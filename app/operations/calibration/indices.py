"""An index as it is posted, as it is fitted, and as a stored calibration remembers it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from pydantic import BaseModel

from app.operations.calibration.quotes import build_quotes, index_scaling
from app.operations.copulas import with_recoveries
from app.operations.costs import Cost, pricing_cost
from app.operations.markets import build_market
from app.operations.pools import build_pool, refuse_shorts
from app.operations.seasoning import Seasoning
from app.operations.setting import Setting
from app.schemas.base import Doubt, parse_maturity
from app.schemas.calibration_requests import Index, QuotedRequest
from app.schemas.market import Market as PostedMarket
from app.schemas.models import AnyCopula
from app.schemas.portfolios import Name, Portfolio
from engine.calibration.index import HazardScaling
from engine.calibration.quotes import by_maturity
from engine.market.hazard import HazardCurves
from engine.market.pool import Pool
from engine.market.schedule import Market
from engine.pricing.skew import flat_model

NO_BASIS = HazardScaling(np.ones(1), np.empty(0))


class ScaledCurves(BaseModel):
    """A stored format: later versions must go on reading it.

    The curves are kept as numbers, so that a calibration goes on repricing its quotes whatever
    becomes of the rules that made them.
    """

    scales: list[float]
    breaks: list[float]
    # [name, segment]. JSON has no infinity, so null stands for it.
    hazard_ends: list[list[float | None]]
    hazard_rates: list[list[float]]

    @classmethod
    def of(cls, scaling: HazardScaling, pool: Pool) -> Self:
        curves = scaling.apply(pool).curves
        return cls(
            scales=scaling.scales.tolist(),
            breaks=scaling.breaks.tolist(),
            hazard_ends=[[end if end < np.inf else None for end in row] for row in curves.ends],
            hazard_rates=curves.rates.tolist(),
        )

    @property
    def scaling(self) -> HazardScaling:
        return HazardScaling(np.array(self.scales), np.array(self.breaks))

    @property
    def curves(self) -> HazardCurves:
        ends = np.nan_to_num(np.array(self.hazard_ends, dtype=np.float64), nan=np.inf)
        return HazardCurves(ends, np.array(self.hazard_rates))


class QuotedIndex:
    """Building one checks it. `posted` must be written out."""

    def __init__(self, market: Market, posted: Index, prior: AnyCopula | None = None) -> None:
        self.market, self.posted = market, posted
        self.portfolio = Portfolio.model_validate(posted.portfolio)
        self.names = self.portfolio.members()
        self.posted_pool = build_pool(market, self.portfolio)
        if prior:
            self.posted_pool = with_recoveries(self.posted_pool, prior)
        refuse_shorts(self.posted_pool, "which no index has")
        seasoning = Seasoning.of(self.portfolio)
        self.quotes = build_quotes(market, self.posted_pool, seasoning, posted.quotes)
        self.to_index = index_scaling(market, self.posted_pool, posted.index_quotes)
        self.pool = self.to_index.apply(self.posted_pool)

    def gaussian_cost(self) -> Cost:
        """Of pricing every maturity once, at a high correlation."""
        dates = sum(len(self.market.schedule(years).times) for years in by_maturity(self.quotes))
        return pricing_cost(self.pool, len(flat_model(self.pool, 0.7).weights), dates)

    def scaled(self, basis: HazardScaling) -> ScaledCurves:
        return ScaledCurves.of(self.to_index.times(basis), self.posted_pool)


@dataclass(frozen=True)
class FittedIndices:
    """Tells a calibration's own pools, which are scaled, from bespoke ones, which are not."""

    request: QuotedRequest
    curves: Sequence[ScaledCurves]  # [index]
    converged: bool

    @cached_property
    def market(self) -> Market:
        return build_market(self.request.market)

    @cached_property
    def _portfolios(self) -> list[Portfolio]:
        return [Portfolio.model_validate(index.portfolio) for index in self.request.indices]

    @cached_property
    def _fitted_years(self) -> list[float]:
        maturities = {quote.maturity for index in self.request.indices for quote in index.quotes}
        return sorted(
            {self.market.conventions.contract_years(parse_maturity(m)) for m in maturities}
        )

    def own(self, position: int = 0, posted_market: PostedMarket | None = None) -> Setting:
        portfolio, scaled = self._portfolios[position], self.curves[position]
        posted_market, market, doubts = self._market(posted_market)
        if market is self.market:
            pool = build_pool(market, portfolio, scaled.curves)
        else:
            pool = scaled.scaling.apply(build_pool(market, portfolio))
        names = portfolio.members()
        return Setting(
            posted_market,
            portfolio,
            market,
            names,
            pool,
            doubts,
            scaled.scaling,
            self._fitted_years,
        )

    def setting(
        self, posted_market: PostedMarket | None, portfolio: Portfolio | None, as_bespoke: bool
    ) -> Setting:
        if portfolio is None and not as_bespoke:
            return self.own(0, posted_market)
        portfolio = portfolio or self._portfolios[0]
        names, own_names = portfolio.members(), [own.members() for own in self._portfolios]
        posted, terms = {name.id: name for name in names}, _terms(names)
        same = [p for p, each in enumerate(own_names) if not as_bespoke and _terms(each) == terms]
        if same:
            # Two indices of identical names may differ in nothing but their sectors.
            same.sort(key=lambda p: any(posted[n.id].sector != n.sector for n in own_names[p]))
            # The own pool's curves are in its own order, however it was posted.
            own = self.own(same[0], posted_market)
            return replace(own, portfolio=portfolio, names=[posted[name.id] for name in own.names])
        posted_market, market, doubts = self._market(posted_market)
        for each, scaled in zip(own_names, self.curves, strict=True):
            doubts += _near_miss_doubts(names, each, scaled)
        pool = build_pool(market, portfolio)
        return Setting(
            posted_market, portfolio, market, names, pool, doubts, None, self._fitted_years
        )

    def _market(self, posted: PostedMarket | None) -> tuple[PostedMarket, Market, list[Doubt]]:
        doubts = [] if self.converged else [_NOT_CONVERGED]
        if posted is None or posted == self.request.market:
            return self.request.market, self.market, doubts
        differs = Doubt(
            code="market_differs",
            detail=f"The calibration was fitted in another market (of"
            f" {self.request.market.valuation_date}) and need not reprice its quotes in this.",
        )
        return posted, build_market(posted), [*doubts, differs]


_NOT_CONVERGED = Doubt(
    code="calibration_not_converged",
    detail="The calibration did not converge: it misprices some of its own quotes, so this price"
    " is not consistent with the market. Its fit says which.",
)


def _near_miss_doubts(
    names: Sequence[Name], own_names: Sequence[Name], scaled: ScaledCurves
) -> Iterator[Doubt]:
    # Someone who edits one name of the index and reprices would take the jump for its effect.
    shared = len({name.id for name in names} & {name.id for name in own_names})
    scale = max(scaled.scales, key=lambda scale: abs(scale - 1))
    if shared >= 0.9 * max(len(names), len(own_names)) and abs(scale - 1) > 1e-4:
        yield Doubt(
            code="index_scaling_not_applied",
            detail="This pool has much the same names as the calibration's own, but is valued"
            f" as a bespoke one: on its own curves, without the scale of {scale:.4f} that the"
            " index's hazard rates were given.",
        )


def _terms(names: Sequence[Name]) -> dict[str, object]:
    """All that the index's curves depend on, in any order and any unit of notional."""
    total = sum(name.notional for name in names)
    return {name.id: (round(name.notional / total, 12), name.credit_terms()) for name in names}
