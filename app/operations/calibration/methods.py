"""Calibration by any method: checked when it is posted, and run on a worker."""

from typing import TypeVar

from app.errors import within
from app.operations.calibration.base_correlation import ladders, run_base_correlation
from app.operations.calibration.correlation_matrix import (
    check_correlation_matrix,
    run_correlation_matrix,
)
from app.operations.calibration.history import run_history, usable_series
from app.operations.calibration.weighted import run_weighted
from app.operations.calibration.weighted_inputs import WeightedInputs
from app.operations.markets import build_market
from app.operations.portfolios import resolve_portfolio
from app.operations.setting import build_setting
from app.schemas.base import Request
from app.schemas.calibration_requests import (
    AnyCalibrationRequest,
    BaseCorrelationRequest,
    CorrelationMatrixRequest,
    SpreadHistoryRequest,
    WeightedMcRequest,
)
from app.schemas.portfolios import Portfolio
from app.store.ledger import Outcome
from app.store.store import Store
from engine.progress import Progress

_Pooled = TypeVar("_Pooled", bound=Request)


def check_calibration(store: Store, posted: AnyCalibrationRequest) -> AnyCalibrationRequest:
    """Returns a request that stands alone, so that deleting a portfolio cannot harm it."""
    request = _written_out(store, posted)
    if isinstance(request, WeightedMcRequest):
        for field in ("other_indices", "targets"):
            parts = [
                _written_out(store, p, field, n) for n, p in enumerate(getattr(request, field))
            ]
            request = request.model_copy(update={field: parts})

    if isinstance(request, BaseCorrelationRequest):
        ladders(request)
    elif isinstance(request, CorrelationMatrixRequest):
        check_correlation_matrix(request)
    elif not isinstance(request, SpreadHistoryRequest):
        WeightedInputs(request.as_weighted())
    else:
        usable_series(request)
        if request.market and request.portfolio:
            build_setting(request.market, Portfolio.model_validate(request.portfolio))
        elif request.market:
            build_market(request.market)
    return request


def run_calibration(store: Store, request: AnyCalibrationRequest, progress: Progress) -> Outcome:
    if isinstance(request, BaseCorrelationRequest):
        return run_base_correlation(request, progress)
    if isinstance(request, CorrelationMatrixRequest):
        return run_correlation_matrix(request, progress)
    if isinstance(request, SpreadHistoryRequest):
        return run_history(request, progress)
    return run_weighted(store, request, progress)


def _written_out(store: Store, part: _Pooled, *location: str | int) -> _Pooled:
    if (portfolio := getattr(part, "portfolio", None)) is None:
        return part
    with within(*location):
        return part.model_copy(update={"portfolio": resolve_portfolio(store, portfolio)})
