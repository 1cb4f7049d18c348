"""Pricing under the large homogeneous pool."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from app.operations.inputs.copulas import flat_doubts
from app.operations.inputs.costs import Cost
from app.operations.inputs.pools import refuse_shorts
from app.operations.inputs.setting import Setting
from app.operations.inputs.tranches import (
    Priceable,
    constant_strikes,
    describe_prices,
    tranche_doubts,
)
from app.operations.pricers.pricer import CORRELATION_STEP, Pricer, plain_tranches
from app.schemas import models
from app.schemas.base import Doubt
from app.schemas.prices import TranchePrice
from engine.pricing.large_pool import LargePool
from engine.pricing.valuers import Valuer


@dataclass(frozen=True, kw_only=True)
class LargePoolPricer(Pricer):
    correlation: float

    def valuer(self, years: float) -> Valuer:
        return LargePool(self.correlation)

    def more_dependent(self, years: float) -> Valuer | None:
        higher = self.correlation + CORRELATION_STEP
        return LargePool(higher) if higher < 1 else None

    def cost(self, years: float, tranches: int) -> Cost:
        return Cost(2e-6 * tranches * len(self.market.schedule(years).times))

    def live_prices(
        self, years: float, tranches: Sequence[Priceable], steps_per_year: int = 1
    ) -> tuple[list[TranchePrice], list[Doubt]]:
        plain = plain_tranches(tranches, "which the large pool model cannot price")
        layers = constant_strikes(plain)
        found = self.valuer(years).prices(self.pool, self.market.schedule(years), layers)
        return describe_prices(plain, found), list(tranche_doubts(self.pool, plain, layers, found))


def large_pool_pricer(setting: Setting, model: models.LargePool) -> LargePoolPricer:
    refuse_shorts(setting.pool, "which the large pool model cannot price")
    return LargePoolPricer(
        **vars(replace(setting, doubts=list(flat_doubts(setting.names)))),
        held_fixed="The correlation is held. Its own sensitivity adds 0.01 to it.",
        correlation=model.correlation,
    )
