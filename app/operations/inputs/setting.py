"""All of a deal but its model: a market and a pool, with their doubts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from app.operations.inputs.markets import (
    ROLL_YEARS,
    build_market,
    market_doubts,
    maturity_date,
    years_to,
)
from app.operations.inputs.pools import build_pool, extrapolation_doubts, floor_doubts, unit_doubts
from app.operations.inputs.seasoning import Seasoning
from app.schemas.base import BASIS_POINT, Doubt
from app.schemas.market import Market as PostedMarket
from app.schemas.portfolios import Name, Portfolio
from app.schemas.prices import PriceBasis
from engine.arrays import Floats
from engine.calibration.index import HazardScaling
from engine.market.pool import Pool
from engine.market.schedule import Market


@dataclass(frozen=True)
class Setting:
    posted_market: PostedMarket
    portfolio: Portfolio
    market: Market
    names: Sequence[Name]  # those of `pool`, in its order
    pool: Pool
    doubts: Sequence[Doubt] = ()
    # What took the names' own curves to those of `pool`, if it is a calibration's index.
    scaling: HazardScaling | None = None
    # The maturities that the model was fitted to, in years; none for a copula.
    fitted_years: Sequence[float] = ()

    @property
    def seasoning(self) -> Seasoning:
        return Seasoning.of(self.portfolio)

    def years_to(self, maturity: str) -> float:
        return years_to(self.market.conventions.contract_years, maturity, ("maturity",))

    def written_out(self) -> dict[str, object]:
        """The fields that make a request independent of any stored portfolio or default."""
        return {"market": self.posted_market, "portfolio": self.portfolio}

    def basis_at(self, years: float, doubts: Sequence[Doubt] = ()) -> PriceBasis:
        return PriceBasis(
            maturity_date=maturity_date(self.posted_market, years),
            index_scaling_applied=self.scaling is not None,
            warnings=[*self.doubts_at(years), *doubts],
        )

    def doubts_at(self, years: float) -> list[Doubt]:
        return [
            *self.doubts,
            *unit_doubts(self.names),
            *floor_doubts(self.market, self.portfolio),
            *self._maturity_doubts(years),
        ]

    def incomes_bp(self, years: float) -> Floats:
        """[name]: as given or, failing that, the par spread."""
        given = np.array([name.income_bp for name in self.names], dtype=float)
        par_spreads = self.pool.par_spreads(self.market.cds_schedule(years)) / BASIS_POINT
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
