"""From a request's market, portfolio and model, inline or by id, to something that prices."""

from app.errors import InvalidInputError
from app.operations.calibration.stored import load_calibration
from app.operations.portfolios import resolve_portfolio
from app.operations.pricer import Pricer, build_setting
from app.operations.valuation import Valuation, copula_valuation
from app.schemas.models import Calibrated
from app.schemas.prices import Deal
from app.store.collection import referred_to_by
from app.store.store import Store


def deal_pricer(store: Store, deal: Deal, *, as_bespoke: bool = False) -> Pricer:
    """`as_bespoke` leaves even a calibration's own pool on its own curves."""
    portfolio = resolve_portfolio(store, deal.portfolio) if deal.portfolio else None
    if isinstance(deal.model, Calibrated):
        with referred_to_by("model", "id"):
            calibration = load_calibration(store, deal.model.id)
        return calibration.pricer(deal.market, portfolio, deal.model.mapping, as_bespoke=as_bespoke)
    if deal.market and portfolio:
        return copula_valuation(build_setting(deal.market, portfolio), deal.model)
    missing = [field for field in ("market", "portfolio") if not getattr(deal, field)]
    detail = "is required unless the model is a calibration"
    raise InvalidInputError(*(((field,), detail) for field in missing))


def value_deal(store: Store, deal: Deal, *, as_bespoke: bool = False) -> Valuation:
    """For work that needs the names' joint defaults."""
    if not isinstance(pricer := deal_pricer(store, deal, as_bespoke=as_bespoke), Valuation):
        detail = (
            "is a base correlation calibration, which quotes tranches but is no model of who"
            " defaults together: calibrate by weighted_mc instead"
        )
        raise InvalidInputError((("model",), detail))
    return pricer
