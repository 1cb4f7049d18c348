"""From posted tranches to the engine's strikes, and from its prices back."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from app.errors import InvalidInputError
from app.operations.pools import BASIS_POINT
from app.schemas.base import Doubt
from app.schemas.prices import THINNEST, AnyTranche, Tranche, TranchePrice
from engine.market.pool import Pool
from engine.pricing.tranches import TranchePrices, Tranches

# No contract has so small a coupon, but 100bp and 500bp written as fractions look it.
_SURPRISING_COUPON_BP = 0.1


def constant_strikes(tranches: Sequence[Tranche]) -> Tranches:
    return Tranches(np.array([t.attach for t in tranches]), np.array([t.detach for t in tranches]))


def stepped_strikes(tranches: Mapping[int, AnyTranche], steps: int) -> Tranches:
    """[tranche, step], from tranches by their position in the request."""
    strikes = np.empty((2, len(tranches), steps))
    for row, (position, tranche) in enumerate(tranches.items()):
        for side, field in enumerate(("attach", "detach")):
            given = getattr(tranche, field)
            if isinstance(given, list) and len(given) != steps:
                detail = f"has {len(given)} values, but there are {steps} steps"
                raise InvalidInputError((("tranches", position, field), detail))
            strikes[side, row] = given
        widths = strikes[1, row] - strikes[0, row]
        if widths.min() < 0 or widths.max() < THINNEST:
            detail = "must never be below attach, and must be above it in some step"
            raise InvalidInputError((("tranches", position, "detach"), detail))
    return Tranches(*strikes)


def describe_prices(tranches: Sequence[AnyTranche], prices: TranchePrices) -> list[TranchePrice]:
    upfronts = prices.upfront(BASIS_POINT * np.array([t.running_bp for t in tranches]))
    par_spreads = prices.par_spread / BASIS_POINT
    return [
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
    ]


def tranche_doubts(
    pool: Pool, tranches: Sequence[AnyTranche], layers: Tranches, prices: TranchePrices
) -> Iterator[Doubt]:
    def named(flags: Sequence[object]) -> str:
        found = [str(tranche) for tranche, flag in zip(tranches, flags, strict=True) if flag]
        return ", ".join(found[:5]) + (f" and {len(found) - 5} more" if found[5:] else "")

    beyond = layers.beyond(pool.loss_amounts).reshape(len(tranches), -1)
    if untouchable := named(list(map(all, beyond))):
        yield Doubt(
            code="above_largest_loss",
            detail=f"With fixed recoveries the pool cannot lose more than"
            f" {pool.loss_amounts.clip(0).sum():.2%}, so protection on {untouchable} is"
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
