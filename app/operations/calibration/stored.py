"""A stored calibration of any method, made ready to price."""

from sqlalchemy import RowMapping

from app.errors import InvalidInputError
from app.operations.calibration.base_correlation import BaseState, skew_pricer
from app.operations.calibration.correlation_matrix import LoadingsState, solutions_valuation
from app.operations.calibration.fitted_indices import FittedIndices
from app.operations.calibration.history import HistoryState, history_valuation
from app.operations.calibration.indices import ScaledCurves
from app.operations.calibration.weighted_model import WeightedModel, WeightedState
from app.operations.pricers.pricer import Pricer
from app.schemas.calibration_requests import (
    BaseCorrelationRequest,
    CorrelationMatrixRequest,
    SpreadHistoryRequest,
    read_calibration_request,
)
from app.schemas.market import Market
from app.schemas.portfolios import Portfolio
from app.store.cache import ScenarioCache
from engine.pricing.mappings import Mapping

CALIBRATION = "calibration"


def calibrated_pricer(
    row: RowMapping,
    cache: ScenarioCache,
    market: Market | None,
    portfolio: Portfolio | None,
    mapping: Mapping | None,
    *,
    as_bespoke: bool = False,
) -> Pricer:
    request, state = read_calibration_request(row["request"]), row["state"]
    if mapping and not isinstance(request, BaseCorrelationRequest):
        detail = f"is for base correlations, but this calibration is by {request.method}"
        raise InvalidInputError((("model", "mapping"), detail))
    if isinstance(request, SpreadHistoryRequest):
        return history_valuation(HistoryState.model_validate(state), market, portfolio)

    curves = [ScaledCurves.model_validate(index) for index in state["indices"]]
    indices = FittedIndices(request, curves, row["converged"])
    setting = indices.setting(market, portfolio, as_bespoke)
    if isinstance(request, BaseCorrelationRequest):
        return skew_pricer(request, indices, BaseState.model_validate(state), setting, mapping)
    if isinstance(request, CorrelationMatrixRequest):
        return solutions_valuation(setting, LoadingsState.model_validate(state))
    prior, weighted = request.as_weighted().prior, WeightedState.model_validate(state)
    return WeightedModel(indices, prior, weighted, cache).valuation(setting)
