"""Premium schedules, and the two legs that a CDS, an index and a tranche all share.

With D the discount factor, a the accrual fraction, L the expected loss and W the expected
notional written off (Hull, Options, Futures and Other Derivatives, chapter 25):

    protection = sum D(mid) dL
    annuity    = sum a D(end) (1 - W) + a/2 D(mid) dW

The first period accrues from the valuation date, so both are clean of accrued premium.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.market.conventions import Conventions
from engine.market.discount import DiscountCurve


@dataclass(frozen=True)
class Schedule:
    """The legs, summed by parts into weights on the cumulative L and W at each date."""

    times: Floats  # [date]
    loss_weights: Floats  # [date]
    write_off_weights: Floats  # [date]
    riskless_annuity: float

    def protection_leg(self, losses: Floats) -> Floats:
        """[..., date] -> [...]"""
        return losses @ self.loss_weights

    def risky_annuity(self, written_off: Floats) -> Floats:
        """[..., date] -> [...]"""
        return self.riskless_annuity - written_off @ self.write_off_weights


@dataclass(frozen=True)
class Market:
    conventions: Conventions
    discount: DiscountCurve

    def schedule(self, years: float) -> Schedule:
        ends = self.conventions.period_ends(years)
        lengths = np.diff(ends, prepend=0.0)
        accruals = lengths * self.conventions.accrual_per_year
        coupons = accruals * self.discount.factors(ends)
        mid_factors = self.discount.factors(ends - lengths / 2)
        return Schedule(
            times=ends,
            loss_weights=-np.diff(mid_factors, append=0.0),
            write_off_weights=coupons + np.diff(accruals * mid_factors / 2, append=0.0),
            riskless_annuity=float(coupons.sum()),
        )
