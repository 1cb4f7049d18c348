"""Prices, answered at once."""

from collections.abc import Sequence

import numpy as np

from app.errors import InvalidInputError, NotFoundError
from app.operations.calibration.stored import CALIBRATION, load_calibration
from app.operations.deals import deal_pricer
from app.operations.inputs.costs import SMALLER, Cost
from app.operations.portfolios import resolve_portfolio
from app.operations.pricers.pricer import Pricer
from app.schemas.base import Doubt, PageQuery
from app.schemas.prices import PriceRequest, Prices, Spread, SpreadQuery
from app.store.store import Store


def price(store: Store, request: PriceRequest) -> Prices:
    pricer = deal_pricer(store, request)
    check_pricing(store, pricer, request.maturity, request.tranches, bounds=request.bounds)
    if request.bounds:
        return pricer.price_with_bounds(request.maturity, request.tranches)
    return pricer.price(request.maturity, request.tranches, request.steps_per_year)


def spread(store: Store, query: SpreadQuery) -> Spread:
    identifier, doubts = _find_calibration(store, query)
    calibration = load_calibration(store, identifier)
    portfolio = resolve_portfolio(store, query.portfolio) if query.portfolio else None
    try:
        pricer = calibration.pricer(None, portfolio, query.mapping)
        check_pricing(store, pricer, query.maturity, [query], bounds=query.bounds)
        prices = (pricer.price_with_bounds if query.bounds else pricer.price)(
            query.maturity, [query]
        )
    except InvalidInputError as error:
        # Here a field of the model or of the one tranche is a parameter by itself.
        faults = [
            (where[-1:] if where[:1] in [("model",), ("tranches",)] else where, detail)
            for where, detail in error.located
        ]
        raise InvalidInputError(*faults) from error
    basis = dict(prices) | {"warnings": doubts + prices.warnings}
    return Spread(calibration=identifier, **dict(prices.tranches[0]), **basis)


def check_pricing(
    store: Store, pricer: Pricer, maturity: str, tranches: Sequence[object], *, bounds: bool = False
) -> None:
    layers = sum(max(np.size(vars(t)[strike]) for strike in ("attach", "detach")) for t in tranches)
    cost = pricer.cost(pricer.years_to(maturity), layers)
    if bounds:
        cost = cost.repeated(4 + len(tranches) / 10) + Cost(
            0.05 * len(tranches), cost.bytes * len(tranches) / 20
        )
    cost.check(store.settings, SMALLER, as_job=False)


def _find_calibration(store: Store, query: SpreadQuery) -> tuple[str, list[Doubt]]:
    if query.label is None:
        return str(query.calibration), []
    calibrations, first = store.results(CALIBRATION), PageQuery(limit=1)
    newest = calibrations.page(first, label=query.label)["items"]
    if newest and newest[0]["converged"]:
        return newest[0]["id"], []
    converged = calibrations.page(first, label=query.label, converged=True)["items"]
    if not (newest and converged):
        raise NotFoundError("converged calibration", query.label, by="label")
    stale = Doubt(
        code="newer_calibration_not_converged",
        detail=f"A newer calibration with this label ({newest[0]['id']}) did not converge, so this"
        f" price rests on the one of {converged[0]['created_at']:%Y-%m-%d %H:%M} UTC.",
    )
    return converged[0]["id"], [stale]
