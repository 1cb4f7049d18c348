"""Calibration: checked when it is posted, and run on a worker."""

from dataclasses import dataclass

from app.errors import InvalidInputError
from app.operations.calibrated import CalibratedModel, CalibratedState
from app.operations.copulas import build_copula
from app.operations.fit_report import basis_doubts, conflict_doubts, index_basis, reprice
from app.operations.markets import build_market
from app.operations.pools import build_pool
from app.operations.portfolios import resolve_portfolio
from app.operations.quotes import build_quotes, index_scaling
from app.schemas.calibrations import CalibrationFit, CalibrationRequest
from app.schemas.portfolios import Portfolio
from app.store.ledger import Outcome
from app.store.store import Store
from engine.calibration.index import HazardScaling
from engine.calibration.weighted_mc import CalibrationProblem, calibrate, suspects
from engine.market.pool import Pool
from engine.models.copulas import CALIBRATION as CALIBRATION_QUADRATURE
from engine.progress import Progress, part_of


@dataclass(frozen=True)
class _Inputs:
    portfolio: Portfolio
    posted_pool: Pool
    to_index: HazardScaling
    problem: CalibrationProblem


def check_calibration(store: Store, request: CalibrationRequest) -> CalibrationRequest:
    """Returns a request that stands alone, so that deleting a portfolio cannot harm it."""
    return request.model_copy(update={"portfolio": _build(store, request).portfolio})


def run_calibration(store: Store, request: CalibrationRequest, progress: Progress) -> Outcome:
    inputs = _build(store, request)
    problem = inputs.problem
    fitted = calibrate(problem, part_of(progress, 0.0, 0.7))

    progress(0.7, "repricing the quotes")
    scaling = inputs.to_index.times(fitted.basis)
    state = CalibratedState.of(fitted.model, scaling, scaling.apply(inputs.posted_pool).curves)
    model = CalibratedModel(request, inputs.portfolio, state, converged=True)
    fit, doubts = reprice(model.valuation(store.cache), request.quotes, problem.quotes)
    converged = all(row.within_tolerance for row in fit)

    basis = index_basis(request, problem.market, inputs.posted_pool, inputs.to_index, fitted.basis)
    doubts += basis_doubts(request, basis, converged)
    if not converged:
        culprits = [] if fitted.fits else suspects(problem, fitted, part_of(progress, 0.7, 1.0))
        doubts = [*conflict_doubts(request, problem.quotes, fit, culprits), *doubts]

    result = CalibrationFit(
        method=request.method, converged=converged, fit=fit, index_basis=basis, warnings=doubts
    )
    return Outcome(result, state, request.label, converged)


def _build(store: Store, request: CalibrationRequest) -> _Inputs:
    portfolio = resolve_portfolio(store, request.portfolio)
    market = build_market(request.market)
    pool = build_pool(market, portfolio)
    if pool.weights.min() < 0:
        raise InvalidInputError((("portfolio",), "has a short position, which no index has"))
    prior = build_copula(request.prior, portfolio.members(), CALIBRATION_QUADRATURE)
    if not prior.slopes.any():
        detail = "must be above zero: with no common factor there is nothing to reweight"
        raise InvalidInputError((("prior", "correlation"), detail))
    quotes = build_quotes(market, pool, request.quotes)
    to_index = index_scaling(market, pool, request.index_quotes)
    problem = CalibrationProblem(
        market, to_index.apply(pool), prior, quotes, request.max_index_basis
    )
    return _Inputs(portfolio, pool, to_index, problem)
