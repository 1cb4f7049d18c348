"""From a request's market, portfolio and model, inline or by id, to something that prices."""

from app.errors import InvalidInputError
from app.operations.calibrated import CalibratedModel
from app.operations.portfolios import resolve_portfolio
from app.operations.valuation import Valuation, copula_valuation
from app.schemas.models import Calibrated
from app.schemas.prices import Deal
from app.store.collection import referred_to_by
from app.store.store import Store


def value_deal(store: Store, deal: Deal, *, as_bespoke: bool = False) -> Valuation:
    """`as_bespoke` leaves even a calibration's own pool on its own curves."""
    portfolio = resolve_portfolio(store, deal.portfolio) if deal.portfolio else None
    if isinstance(deal.model, Calibrated):
        with referred_to_by("model", "id"):
            calibrated = CalibratedModel.load(store, deal.model.id)
        return calibrated.valuation(store.cache, deal.market, portfolio, as_bespoke=as_bespoke)
    if deal.market and portfolio:
        return copula_valuation(deal.market, portfolio, deal.model)
    missing = [field for field in ("market", "portfolio") if not getattr(deal, field)]
    detail = "is required unless the model is a calibration"
    raise InvalidInputError(*(((field,), detail) for field in missing))
