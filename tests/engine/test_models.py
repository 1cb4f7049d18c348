import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from engine.models.copulas import CALIBRATION, PRICING, clayton_copula, gaussian_copula
from engine.models.links import Link, probabilities_and_densities

MARGINALS = np.array([0, 1e-6, 1e-3, 0.05, 0.5, 0.999, 1])


def marginals_of(model, wanted):
    thresholds = model.thresholds(wanted)
    return np.array(
        [model.conditional_default_probabilities(t) @ model.weights for t in thresholds]
    )


@pytest.mark.parametrize(
    ("link", "law", "lowest"),
    [(Link.NORMAL, stats.norm, -9.9), (Link.GUMBEL, stats.gumbel_r, -3.8)],
)
def test_links_keep_their_relative_accuracy_in_the_tail(link, law, lowest):
    x = np.linspace(lowest, 9.9, 5001)
    values, densities = probabilities_and_densities(link.value, np.zeros(1), -np.ones(1), x)
    assert values[0] == pytest.approx(law.cdf(x), rel=2e-12, abs=0)
    assert densities[0] == pytest.approx(law.pdf(x), rel=2e-12, abs=0)


@pytest.mark.parametrize("loading", [0, 0.1, 0.55, -0.55, 0.95, 0.995, 0.9995])
def test_the_gaussian_copula_keeps_each_marginal(loading):
    model = gaussian_copula(np.full(len(MARGINALS), loading))
    assert marginals_of(model, MARGINALS[None])[0] == pytest.approx(MARGINALS, rel=1e-8, abs=1e-11)


@pytest.mark.parametrize("theta", [1e-12, 1e-6, 0.01, 0.2, 2, 50])
def test_the_clayton_copula_keeps_each_marginal(theta):
    model = clayton_copula(theta, len(MARGINALS))
    cut_off = np.exp(-(PRICING.bad_tail**2) / 2)
    assert marginals_of(model, MARGINALS[None])[0] == pytest.approx(
        MARGINALS, rel=1e-8, abs=cut_off
    )


@pytest.mark.parametrize("theta", [0.05, 0.5, 5])
def test_joint_default_is_claytons_closed_form(theta):
    model, pair = clayton_copula(theta, 2), np.array([0.02, 0.3])
    first, second = model.conditional_default_probabilities(model.thresholds(pair[None])[0])
    expected = ((pair**-theta).sum() - 1) ** (-1 / theta)
    assert (first * second) @ model.weights == pytest.approx(expected, rel=1e-6)


@given(st.integers(0, 10**6), st.booleans())
def test_thresholds_reprice_each_name_under_any_weights(seed, is_gaussian):
    random = np.random.default_rng(seed)
    prior = clayton_copula(random.uniform(0.05, 2), 20, CALIBRATION)
    if is_gaussian:
        prior = gaussian_copula(random.uniform(-0.3, 0.99, 20), CALIBRATION)
    # A few spikes with nothing between them: the hardest case for Newton's method.
    weights = random.dirichlet(np.full(len(prior.factor), 0.02))
    wanted = np.sort(10 ** random.uniform(-9, -1e-6, (5, 20)), axis=0)
    wanted[0, 0], wanted[-1, -1] = 0, 1
    found = marginals_of(prior.with_scenarios(prior.factor, weights), wanted)
    assert found == pytest.approx(wanted, rel=1e-11, abs=0)
