"""A market and a pool made ready to price any tranche, with their doubts."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from app.errors import InvalidInputError
from app.operations.markets import ROLL_YEARS, build_market, market_doubts, maturity_date, years_to
from app.operations.pools import BASIS_POINT, build_pool, extrapolation_doubts, unit_doubts
from app.operations.tranches import constant_strikes
from app.schemas.base import Doubt
from app.schemas.market import Market as PostedMarket
from app.schemas.portfolios import Name, Portfolio
from app.schemas.prices import AnyTranche, PartialPrices, Prices, Tranche, TranchePrice
from engine.arrays import Floats
from engine.market.pool import Pool
from engine.market.schedule import Market
from engine.pricing.tranches import Tranches

# From a maturity in years and tranches to their spreads [tranche, 2], and how those were found.
Bounds = Callable[[float, Tranches], tuple[Floats, str]]


@dataclass(frozen=True)
class Setting:
    """All of a deal but its model."""

    posted_market: PostedMarket
    portfolio: Portfolio
    market: Market
    names: Sequence[Name]
    pool: Pool
    doubts: Sequence[Doubt] = ()
    index_scaled: bool = False
    # The maturities that the model was fitted to, in years; none for a copula.
    fitted_years: Sequence[float] = ()

    def years_to(self, maturity: str) -> float:
        return years_to(self.market.conventions.contract_years, maturity, ("maturity",))

    def written_out(self) -> dict[str, object]:
        """The fields that make a request independent of any stored portfolio or default."""
        return {"market": self.posted_market, "portfolio": self.portfolio}

    def doubts_at(self, years: float) -> list[Doubt]:
        return [*self.doubts, *unit_doubts(self.names), *self._maturity_doubts(years)]

    def incomes_bp(self, years: float) -> Floats:
        """[name]: as given or, failing that, the par spread."""
        given = np.array([name.income_bp for name in self.names], dtype=float)
        par_spreads = self.pool.par_spreads(self.market.schedule(years)) / BASIS_POINT
        return np.where(np.isnan(given), par_spreads, given)

    def _maturity_doubts(self, years: float) -> Iterator[Doubt]:
        yield from market_doubts(self.posted_market, self.market, years)
        yield from extrapolation_doubts(self.market, self.names, years)
        fitted = self.fitted_years
        if fitted and not fitted[0] - ROLL_YEARS <= years <= fitted[-1] + ROLL_YEARS:
            nearest = min(fitted, key=lambda each: abs(each - years))
            yield Doubt(
                code="maturity_not_quoted",
                detail=f"The nearest quotes run for {nearest:.2f} years and this trade for"
                f" {years:.2f}. A model fitted at one maturity can miss another's market by points"
                " of upfront.",
            )


def build_setting(posted: PostedMarket, portfolio: Portfolio) -> Setting:
    market = build_market(posted)
    return Setting(posted, portfolio, market, portfolio.members(), build_pool(market, portfolio))


@dataclass(frozen=True, kw_only=True)
class Pricer(Setting, ABC):
    bounds: Bounds | None = None

    @abstractmethod
    def price(
        self, maturity: str, tranches: Sequence[AnyTranche], steps_per_year: int = 1
    ) -> Prices: ...

    def price_what_can_be(self, maturity: str, tranches: Sequence[Tranche]) -> PartialPrices:
        return PartialPrices(**dict(self.price(maturity, tranches)))

    def price_with_bounds(self, maturity: str, tranches: Sequence[AnyTranche]) -> Prices:
        plain = [tranche for tranche in tranches if isinstance(tranche, Tranche)]
        if self.bounds is None:
            detail = "needs a weighted_mc, implied_copula or correlation_matrix calibration"
            raise InvalidInputError((("bounds",), detail))
        if len(plain) < len(tranches):
            raise InvalidInputError((("bounds",), "cannot be given for a step-up tranche"))
        prices = self.price(maturity, plain)
        spreads, prices.bounds_method = self.bounds(
            self.years_to(maturity), constant_strikes(plain)
        )
        for price, (lowest, highest) in zip(prices.tranches, spreads / BASIS_POINT, strict=True):
            # The model's own price is among those that fit, whatever the rounding of either.
            price.lowest_spread_bp = min(float(lowest), price.par_spread_bp)
            price.highest_spread_bp = max(float(highest), price.par_spread_bp)
        return prices

    def _prices(self, years: float, tranches: list[TranchePrice], doubts: list[Doubt]) -> Prices:
        return Prices(
            tranches=tranches,
            maturity_date=maturity_date(self.posted_market, years),
            index_scaling_applied=self.index_scaled,
            warnings=self.doubts_at(years) + doubts,
        )
