"""A market, a pool and a model made ready to price any tranche, with their doubts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.operations.copulas import build_copula, copula_doubts
from app.operations.markets import ROLL_YEARS, build_market, market_doubts, maturity_date, years_to
from app.operations.pools import BASIS_POINT, build_pool, extrapolation_doubts, unit_doubts
from app.schemas.base import Doubt
from app.schemas.market import Market as PostedMarket
from app.schemas.models import Copula
from app.schemas.portfolios import Name, Portfolio
from app.schemas.prices import Prices, Tranche, TranchePrice
from engine.arrays import Floats
from engine.loss.distribution import loss_distribution
from engine.market.pool import Pool
from engine.market.schedule import Market
from engine.models.factor_model import FactorModel
from engine.pricing.tranches import DistributionSource, TranchePrices, Tranches, price_tranches

# No contract has so small a coupon, but 100bp and 500bp written as fractions look it.
_SURPRISING_COUPON_BP = 0.1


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

    def price(self, maturity: str, tranches: Sequence[Tranche]) -> Prices:
        years = self.years_to(maturity)
        layers = Tranches(*np.array([(t.attach, t.detach) for t in tranches]).T.copy())
        schedule = self.market.schedule(years)
        prices = price_tranches(self.pool, self.model, schedule, layers, self.distribution_of)
        upfronts = prices.upfront(BASIS_POINT * np.array([t.running_bp for t in tranches]))
        par_spreads = prices.par_spread / BASIS_POINT
        return Prices(
            tranches=[
                TranchePrice(
                    attach=tranche.attach,
                    detach=tranche.detach,
                    running_bp=tranche.running_bp,
                    par_spread_bp=par_spreads[position],
                    upfront=upfronts[position],
                    protection_leg=prices.protection_leg[position],
                    risky_annuity=prices.risky_annuity[position],
                    expected_loss=prices.expected_loss[position],
                )
                for position, tranche in enumerate(tranches)
            ],
            maturity_date=maturity_date(self.posted_market, years),
            index_scaling_applied=self.index_scaled,
            warnings=[*self.doubts_at(years), *self._tranche_doubts(tranches, layers, prices)],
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

    def _tranche_doubts(
        self, tranches: Sequence[Tranche], layers: Tranches, prices: TranchePrices
    ) -> Iterator[Doubt]:
        def named(flags: Sequence[object]) -> str:
            found = [str(tranche) for tranche, flag in zip(tranches, flags, strict=True) if flag]
            return ", ".join(found[:5]) + (f" and {len(found) - 5} more" if found[5:] else "")

        if untouchable := named(layers.beyond(self.pool.loss_amounts).tolist()):
            yield Doubt(
                code="above_largest_loss",
                detail=f"With fixed recoveries the pool cannot lose more than"
                f" {self.pool.loss_amounts.clip(0).sum():.2%}, so protection on {untouchable} is"
                " valued at zero. The market would not.",
            )
        if unresolved := named(prices.unresolved_error.tolist()):
            yield Doubt(
                code="loss_grid_unresolved",
                detail=f"The names' losses share no unit, and on the finest grid {unresolved} may"
                f" still be out by {prices.unresolved_error.max() / BASIS_POINT:.2g}bp.",
            )
        if tiny := named([0 < t.running_bp < _SURPRISING_COUPON_BP for t in tranches]):
            yield Doubt(
                code="unusual_spread",
                detail=f"The running_bp of {tiny} is under {_SURPRISING_COUPON_BP}bp. It is in"
                " basis points: 5% is 500.",
            )


def copula_valuation(posted: PostedMarket, portfolio: Portfolio, copula: Copula) -> Valuation:
    market, names = build_market(posted), portfolio.members()
    pool, model = build_pool(market, portfolio), build_copula(copula, names)
    return Valuation(
        posted, portfolio, market, names, pool, model, list(copula_doubts(copula, names))
    )
