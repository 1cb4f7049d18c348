from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.special import rel_entr, softmax

from engine.calibration.entropy import EntropyProblem
from engine.calibration.index import IndexQuote, scale_to_index
from engine.calibration.quotes import TrancheQuote, contradictions, default_band, tranches_of
from engine.calibration.residuals import QuotedTrades
from engine.calibration.weighted_mc import CalibrationProblem, calibrate, suspects
from engine.models.copulas import CALIBRATION, clayton_copula, gaussian_copula
from engine.pricing.tranches import price_tranches
from tests.support.pools import flat_pool, layers, standard, textbook

MARKET = textbook(payments_per_year=2)
SCHEDULE = MARKET.schedule(5)
CDX = layers(0, 0.03, 0.07, 0.1, 0.15, 0.3)


def quote(attach, detach, running, upfront=0.0, years=5.0):
    band = default_band(upfront, running)
    return TrancheQuote(years, attach, detach, upfront, running, not upfront, *band)


def quotes_from(pool, model, tranches=CDX):
    prices = price_tranches(pool, model, SCHEDULE, tranches)
    found = list(map(quote, tranches.attach, tranches.detach, prices.par_spread))
    return [quote(0, tranches.detach[0], 0.05, prices.upfront(0.05)[0]), *found[1:]]


def gaussian(correlation, names=125, *quadrature):
    return gaussian_copula(np.full(names, correlation**0.5), *quadrature)


def problem_for(pool, quotes, max_basis=0.1):
    prior = gaussian(0.3, len(pool.weights), CALIBRATION)
    return CalibrationProblem(MARKET, pool, prior, quotes, max_basis)


def reprices(problem, fit):
    pool = problem.pool.scaled(np.array([fit.basis]))
    prices = price_tranches(pool, fit.model, SCHEDULE, tranches_of(problem.quotes))
    upfronts = prices.upfront(np.array([q.running for q in problem.quotes]))
    return all(map(TrancheQuote.accepts, problem.quotes, upfronts, prices.par_spread))


def test_quotes_from_the_prior_leave_it_alone():
    pool = flat_pool([0.008] * 125)
    problem = problem_for(pool, quotes_from(pool, gaussian(0.3)))
    fit = calibrate(problem)
    assert fit.basis == 1
    assert rel_entr(fit.model.weights, problem.prior.weights).sum() < 1e-8


@pytest.mark.parametrize("correlation", [0.15, 0.5])
def test_the_fit_is_nearer_the_prior_than_the_factor_that_made_the_quotes(correlation):
    """Rosen and Saunders: a normal factor of this width gives the quotes exactly, so the least
    relative entropy can be no more than its own."""
    pool = flat_pool([0.008] * 125)
    problem = problem_for(pool, quotes_from(pool, gaussian(correlation)))
    prior, variance = problem.prior, correlation * 0.7 / (0.3 * (1 - correlation))
    exact = prior.with_scenarios(prior.factor, softmax(-(prior.factor**2) / (2 * variance)))
    fit = calibrate(problem)
    assert fit.basis == 1
    assert reprices(problem, fit)
    assert reprices(problem, replace(fit, model=exact))
    found, bound = (rel_entr(model.weights, prior.weights).sum() for model in (fit.model, exact))
    assert found <= bound


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_quotes_that_some_weights_fit_are_fitted(seed):
    random = np.random.default_rng(seed)
    names = int(random.integers(20, 80))
    notionals, recoveries = (1, 0.4) if seed % 2 else random.uniform(0.2, 0.6, (2, names))
    pool = flat_pool(
        random.lognormal(random.uniform(-5.5, -3.5), 0.9, names), notionals, recoveries
    )
    prior = gaussian_copula(random.uniform(0.35, 0.7, names), CALIBRATION)
    weights = softmax(-((prior.factor / random.uniform(0.4, 1.3)) ** 2) / 2)
    weights += random.uniform(0, 0.01) * softmax(-((prior.factor + random.uniform(2, 7)) ** 2))
    truth = prior.with_scenarios(prior.factor, weights / weights.sum())
    problem = replace(problem_for(pool, quotes_from(pool, truth)), prior=prior)
    assert reprices(problem, calibrate(problem))


def test_a_clayton_prior_fits_gaussian_quotes():
    pool = flat_pool([0.008] * 125)
    problem = problem_for(pool, quotes_from(pool, gaussian(0.25)))
    problem = replace(problem, prior=clayton_copula(0.2, 125, CALIBRATION))
    assert reprices(problem, calibrate(problem))


def test_a_complete_structure_gives_away_the_basis_unless_it_is_held():
    pool, complete = flat_pool([0.008] * 125), layers(0, 0.03, 0.06, 0.12, 1)
    quotes = quotes_from(pool.scaled(np.array([1.06])), gaussian(0.4), complete)
    free, held = (calibrate(problem_for(pool, quotes, limit)) for limit in (0.1, 0))
    assert free.fits
    assert free.basis == pytest.approx(1.06, abs=0.015)
    assert (held.fits, held.basis) == (False, 1)


def test_bands_that_barely_overlap_are_still_met():
    """Least squares would pull the tranche out of the narrow band, towards the three wide ones."""
    pool = flat_pool([0.008] * 60)
    narrow = TrancheQuote(5, 0.03, 0.07, 0, 0.0200, True, 0.0190, 0.0201)
    wide = TrancheQuote(5, 0.03, 0.07, 0, 0.0210, True, 0.0198, 0.0222)
    problem = problem_for(pool, [narrow, wide, wide, wide])
    assert reprices(problem, calibrate(problem))


def test_the_one_bad_quote_is_suspected():
    pool = flat_pool([0.008] * 60)
    quotes = quotes_from(pool, gaussian(0.3, 60))
    quotes.append(quote(0.2, 0.25, 0.02))
    problem = problem_for(pool, quotes)
    fit = calibrate(problem)
    assert not fit.fits
    assert suspects(problem, fit) == [5]


@pytest.mark.parametrize(("spread_of_hazards", "accuracy"), [(0, 1e-4), (1, 0.02)])
def test_responses_match_finite_differences(spread_of_hazards, accuracy):
    random = np.random.default_rng(3)
    pool = flat_pool(random.lognormal(-4.5, spread_of_hazards, 125))
    prior = gaussian(0.3, 125, CALIBRATION)
    quotes = quotes_from(pool, gaussian(0.4), layers(0, 0.03, 0.1, 0.8, 1))
    trades = QuotedTrades(MARKET, pool, prior, quotes)
    base = trades.value(np.log(prior.weights), 0.0)
    by_weight, by_basis = trades.responses(base)

    direction = softmax(-((prior.factor / 1.3) ** 2) / 2) - prior.weights
    tilted = trades.value(np.log(prior.weights + 1e-6 * direction), 0.0)
    shifted = trades.value(base.log_weights, 1e-6)
    for found, moved in [(by_weight @ direction, tilted), (by_basis, shifted)]:
        expected = (moved.values - base.values) / 1e-6
        assert found == pytest.approx(expected, abs=accuracy * np.abs(expected).max())


def test_the_dual_finds_what_a_general_optimiser_finds():
    random = np.random.default_rng(4)
    prior, slopes, offsets = random.dirichlet([5] * 8), random.normal(size=(2, 8)), np.ones(2) / 3
    problem = EntropyProblem(
        np.log(prior), np.log(prior), 0, offsets, slopes, np.zeros(2), np.full(2, 50.0), (0, 0)
    )

    def objective(logits):
        weights = softmax(logits)
        return rel_entr(weights, prior).sum() + 25 * ((offsets + slopes @ weights) ** 2).sum()

    expected = softmax(minimize(objective, np.log(prior), tol=1e-12).x)
    assert np.exp(problem.solve(np.zeros(2)).log_weights) == pytest.approx(expected, abs=1e-5)


def test_the_pool_is_scaled_to_each_index_quote():
    market, pool = standard(), flat_pool(np.linspace(0.001, 0.05, 30))
    quotes = [IndexQuote(3, 0.002), IndexQuote(5, 0.004), IndexQuote(10, 0.03)]
    scaled = scale_to_index(market, pool, quotes).apply(pool)
    found = [scaled.index_spread(market.schedule(index.years)) for index in quotes]
    assert found == pytest.approx([0.002, 0.004, 0.03], rel=1e-9)


@pytest.mark.parametrize(
    ("quotes", "positions"),
    [
        ([quote(0.03, 0.07, 0.0095), quote(0.07, 0.1, 0.0113)], [(0, 1)]),
        ([quote(0.03, 0.06, 0.01, 0.3), quote(0, 0.03, 0.01, 0.2)], [(1, 0)]),
        ([quote(0.03, 0.07, 0.01), quote(0.03, 0.07, 0.02)], [(0, 1)]),
        ([quote(0, 0.03, 0.01, -0.52)], [(0,)]),
        ([quote(0.6, 1, 0.001)], [(0,)]),
        ([quote(0, 0.03, 0.05, -0.05)], []),
        ([quote(0.03, 0.07, 0.01), quote(0.07, 0.1, 0.01001)], []),
        ([quote(0.03, 0.07, 0.01), quote(0.07, 0.1, 0.02, years=10)], []),
    ],
)
def test_contradictions(quotes, positions):
    found = contradictions(MARKET, flat_pool([0.01] * 10), quotes)
    assert [contradiction.positions for contradiction in found] == positions
