"""Prices, answered at once."""

from app.errors import NotFoundError
from app.operations.calibrated import CALIBRATION, CalibratedModel
from app.operations.deals import value_deal
from app.operations.portfolios import resolve_portfolio
from app.schemas.base import Doubt, PageQuery
from app.schemas.prices import PriceRequest, Prices, Spread, SpreadQuery
from app.store.store import Store


def price(store: Store, request: PriceRequest) -> Prices:
    valuation = value_deal(store, request)
    return valuation.price(request.maturity, request.tranches, request.steps_per_year)


def spread(store: Store, query: SpreadQuery) -> Spread:
    identifier, doubts = _find_calibration(store, query)
    calibrated = CalibratedModel.load(store, identifier)
    portfolio = resolve_portfolio(store, query.portfolio) if query.portfolio else None
    prices = calibrated.valuation(store.cache, portfolio=portfolio).price(query.maturity, [query])
    return Spread(
        calibration=identifier,
        **prices.tranches[0].model_dump(),
        maturity_date=prices.maturity_date,
        index_scaling_applied=prices.index_scaling_applied,
        warnings=doubts + prices.warnings,
    )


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
