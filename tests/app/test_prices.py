import math
from functools import partial

import pytest

from tests.support.deployments import codes
from tests.support.market_data import HULL, structure

STANDARD = {"valuation_date": "2007-01-31", "rate": 0.035}


def first(api, **changes):
    return api.price(HULL | changes)["tranches"][0]


def one_name(**credit):
    return {"names": [{"id": "A", **credit}]}


def test_hulls_example_over_http(api):
    result = api.price(HULL | {"tranches": [{"attach": 0.03, "detach": 0.06, "running_bp": 100}]})
    (price,) = result["tranches"]
    assert round(price["par_spread_bp"], 1) == 347.8
    assert price["upfront"] == pytest.approx(price["protection_leg"] - price["risky_annuity"] / 100)
    assert result["warnings"] == []


@pytest.mark.parametrize("market", [STANDARD, HULL["market"], STANDARD | {"rate": -0.01}])
def test_protection_on_a_whole_name_reprices_its_quotes(api, market):
    """Exactly under textbook conventions. A standard CDS has ISDA's legs, and a tranche does
    not."""
    close = partial(pytest.approx, rel=1e-9 if "conventions" in market else 1e-3)

    def whole(maturity, running_bp=0, **credit):
        tranches = [{"attach": 0, "detach": 1, "running_bp": running_bp}]
        changes = {"market": market, "maturity": maturity, "portfolio": one_name(**credit)}
        return first(api, tranches=tranches, **changes)

    spreads = {"10y": 140, "1Y": 30, "2009-05-11": 55, "5Y": 90}
    for maturity, spread in spreads.items():
        assert whole(maturity, spreads_bp=spreads)["par_spread_bp"] == close(spread)
    assert whole("5Y", spread_bp=77)["par_spread_bp"] == close(77)
    upfronts = {"3Y": -0.01, "5Y": 0.04}
    assert whole("3Y", 100, upfronts=upfronts, coupon_bp=100)["upfront"] == close(-0.01)
    found = whole("5Y", default_probabilities={"1Y": 0.01, "5Y": 0.08}, recovery=0.25)
    assert found["expected_loss"] == pytest.approx(0.06)


@pytest.mark.parametrize("rate", [0.035, -0.007])
def test_three_ways_to_give_a_curve_agree(api, rate):
    day = {"valuation_date": "2007-01-31"}
    factors = {"2007-01-31": 1, "2008-01-31": math.exp(-rate), "2017-01-28": math.exp(-10 * rate)}
    flat = first(api, market=day | {"rate": rate})
    for curve in ({"zero_rates": {"10Y": rate, "1w": rate}}, {"discount_factors": factors}):
        found = first(api, market=day | curve)
        assert all(found[f] == pytest.approx(flat[f], rel=1e-12) for f in flat if flat[f])


def test_a_tenor_is_the_date_it_rolls_to(api):
    by_tenor = api.price(HULL | {"market": STANDARD, "maturity": "5y"})
    assert by_tenor["maturity_date"] == "2012-03-20"
    assert by_tenor == api.price(HULL | {"market": STANDARD, "maturity": "2012-03-20"})


def test_a_loading_replaces_the_root_of_the_correlation(api):
    loaded = {"homogeneous": HULL["portfolio"]["homogeneous"] | {"loading": 0.15**0.5}}
    other = {"type": "gaussian", "correlation": 0.9}
    assert first(api, portfolio=loaded, model=other) == pytest.approx(first(api))


def test_clayton_near_zero_is_independence(api):
    independent = first(api, model={"type": "gaussian", "correlation": 0})
    assert first(api, model={"type": "clayton", "theta": 1e-12}) == pytest.approx(independent)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"tranches": structure(0.6, 1)}, "above_largest_loss"),
        ({"portfolio": one_name(spreads_bp={"3Y": 50})}, "hazard_curve_extrapolated"),
        ({"portfolio": one_name(spread_bp=0.005)}, "unusual_spread"),
        ({"tranches": [{"attach": 0, "detach": 0.03, "running_bp": 0.05}]}, "unusual_spread"),
        ({"market": STANDARD | {"rate": 0.5}}, "unusual_interest_rate"),
        (
            {"market": {"valuation_date": "2007-01-31", "zero_rates": {"2Y": 0.03}}},
            "discount_curve_extrapolated",
        ),
        (
            {
                "portfolio": one_name(spread_bp=50, loading=0.5),
                "model": {"type": "clayton", "theta": 1},
            },
            "loadings_ignored",
        ),
    ],
)
def test_doubts_are_reported(api, changes, code):
    assert codes(api.price(HULL | changes)) == {code}
