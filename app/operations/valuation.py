"""A market, a pool and a model made ready to price any tranche, with their doubts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.operations.copulas import build_copula, copula_doubts
from app.operations.markets import (
    ROLL_YEARS,
    build_market,
    market_doubts,
    maturity_date,
    step_ends,
    years_to,
)
from app.operations.pools import BASIS_POINT, build_pool, extrapolation_doubts, unit_doubts
from app.operations.tranches import (
    constant_strikes,
    describe_prices,
    stepped_strikes,
    tranche_doubts,
)
from app.schemas.base import Doubt
from app.schemas.market import Market as PostedMarket
from app.schemas.models import Copula
from app.schemas.portfolios import Name, Portfolio
from app.schemas.prices import AnyTranche, Prices, Tranche, TranchePrice
from engine.arrays import Floats
from engine.loss.distribution import loss_distribution
from engine.market.pool import Pool
from engine.market.schedule import Market
from engine.models.factor_model import FactorModel
from engine.pricing.step_ups import price_step_ups
from engine.pricing.tranches import DistributionSource, TranchePrices, Tranches, price_tranches


@dataclass(frozen=True)
class Valuation:
    posted_market: PostedMarket
    portfolio: Portfolio
    market: Market
    names: Sequence[Name]
    pool: Pool
    model: FactorModel
    doubts: Sequence[Doubt]
    distribution_of: DistributionSource = loss_distribution
    index_scaled: bool = False
    # The maturities that the model was fitted to, in years; none for a copula.
    fitted_years: Sequence[float] = ()

    def years_to(self, maturity: str) -> float:
        return years_to(self.market.conventions.contract_years, maturity, ("maturity",))

    def written_out(self) -> dict[str, object]:
        """The fields that make a request independent of any stored portfolio or default."""
        return {"market": self.posted_market, "portfolio": self.portfolio}

    def reweighted(self, weights: Floats) -> "Valuation":
        """Not cached: such a pool is priced once, for one tranche."""
        pool = replace(self.pool, weights=weights)
        return replace(self, pool=pool, distribution_of=loss_distribution)

    def doubts_at(self, years: float) -> list[Doubt]:
        return [*self.doubts, *unit_doubts(self.names), *self._maturity_doubts(years)]

    def incomes_bp(self, years: float) -> Floats:
        """[name]: as given or, failing that, the par spread."""
        given = np.array([name.income_bp for name in self.names], dtype=float)
        par_spreads = self.pool.par_spreads(self.market.schedule(years)) / BASIS_POINT
        return np.where(np.isnan(given), par_spreads, given)

    def price(
        self, maturity: str, tranches: Sequence[AnyTranche], steps_per_year: int = 1
    ) -> Prices:
        years = self.years_to(maturity)
        plain = {place: each for place, each in enumerate(tranches) if isinstance(each, Tranche)}
        stepped = {place: each for place, each in enumerate(tranches) if place not in plain}
        found: dict[int, TranchePrice] = {}
        doubts = self.doubts_at(years)

        def record(
            group: Mapping[int, AnyTranche], layers: Tranches, prices: TranchePrices
        ) -> None:
            found.update(zip(group, describe_prices(list(group.values()), prices), strict=True))
            doubts.extend(tranche_doubts(self.pool, list(group.values()), layers, prices))

        pool, model, market, source = self.pool, self.model, self.market, self.distribution_of
        if plain:
            layers, schedule = constant_strikes(list(plain.values())), market.schedule(years)
            record(plain, layers, price_tranches(pool, model, schedule, layers, source))
        if stepped:
            ends = step_ends(market, years, steps_per_year)
            layers = stepped_strikes(stepped, len(ends))
            record(stepped, layers, price_step_ups(pool, model, market, ends, layers, source))
        return Prices(
            tranches=[found[position] for position in range(len(tranches))],
            maturity_date=maturity_date(self.posted_market, years),
            index_scaling_applied=self.index_scaled,
            warnings=doubts,
        )

    def _maturity_doubts(self, years: float) -> Iterator[Doubt]:
        yield from market_doubts(self.posted_market, self.market, years)
        yield from extrapolation_doubts(self.market, self.names, years)
        nearest = min(self.fitted_years, key=lambda fitted: abs(fitted - years), default=years)
        if abs(nearest - years) > ROLL_YEARS:
            yield Doubt(
                code="maturity_not_quoted",
                detail=f"The nearest quotes run for {nearest:.2f} years and this trade for"
                f" {years:.2f}. A distribution fitted at one maturity can miss another's market"
                " by points of upfront.",
            )


def copula_valuation(posted: PostedMarket, portfolio: Portfolio, copula: Copula) -> Valuation:
    market, names = build_market(posted), portfolio.members()
    pool, model = build_pool(market, portfolio), build_copula(copula, names)
    return Valuation(
        posted, portfolio, market, names, pool, model, list(copula_doubts(copula, names))
    )
