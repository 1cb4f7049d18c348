import secrets
from copy import deepcopy
from itertools import pairwise

import numpy as np
import pytest

from tests.support.deployments import codes, ok
from tests.support.market_data import ITRAXX, example, structure

MATURITY = "2011-12-20"
MEZZANINE = {"attach": 0.04, "detach": 0.08, "maturity": MATURITY}


@pytest.fixture(scope="module")
def cdx(embedded):
    return embedded.api.calibrate(example("calibration.json"))


def under(calibration, **changes):
    model = {"type": "calibration", "id": calibration["id"]}
    return {"model": model, "maturity": MATURITY, "tranches": structure(0.04, 0.08)} | changes


def with_quote(request, position, **changes):
    request = deepcopy(request)
    request["quotes"][position] |= changes
    return request


def hopeless(label):
    """The equity tranche alone would be worth more than the whole index."""
    return with_quote(ITRAXX, 0, upfront=0.6) | {"label": label}


def test_the_result_reports_its_fit_and_keeps_its_request(api, cdx):
    assert (cdx["converged"], cdx["warnings"], cdx["label"]) == (True, [], "cdx-ig")
    assert cdx["fit"][0]["model_upfront"] == pytest.approx(0.2009, abs=5e-5)
    (basis,) = cdx["index_basis"]
    whole = api.price(under(cdx, tranches=structure(0, 1)))["tranches"][0]
    assert (basis["quoted_bp"], basis["fitted_bp"]) == (
        31.37,
        pytest.approx(whole["par_spread_bp"], rel=1e-3),  # ISDA's legs against a tranche's
    )
    assert cdx["engine_version"]
    assert api.calibrate(cdx["request"])["fit"] == cdx["fit"]


@pytest.mark.parametrize("maturity", ["1Y", MATURITY, "10Y"])
@pytest.mark.parametrize("share_a_unit", [True, False])
def test_a_bespoke_ladder_falls_and_adds_up_to_the_pools_own_curves(
    api, cdx, maturity, share_a_unit
):
    portfolio = example("bespoke_portfolio.json")
    for position, name in enumerate([] if share_a_unit else portfolio["names"]):
        name |= {"notional": (position + 9) ** 0.5, "loading": 0.4 + position / 400}
    ladder = structure(*np.linspace(0, 1, 201).tolist())
    prices = api.price(under(cdx, portfolio=portfolio, maturity=maturity, tranches=ladder))
    spreads = [price["par_spread_bp"] for price in prices["tranches"]]
    assert all(junior * (1 + 1e-12) >= senior >= 0 for junior, senior in pairwise(spreads))

    independent = {"model": {"type": "gaussian", "correlation": 0}, "tranches": structure(0, 1)}
    terms = {"market": cdx["request"]["market"], "portfolio": portfolio, "maturity": maturity}
    pool_loss = api.price(independent | terms)["tranches"][0]["expected_loss"]
    losses = [price["expected_loss"] for price in prices["tranches"]]
    assert np.mean(losses) == pytest.approx(pool_loss, rel=1e-9)
    assert not prices["index_scaling_applied"]
    assert ("maturity_not_quoted" in codes(prices)) == (maturity != MATURITY)


def test_the_own_pool_is_recognised_in_any_order_or_unit_and_an_edited_one_is_flagged(api, cdx):
    names = example("calibration.json")["portfolio"]["names"][::-1]
    names = [name | {"notional": 8e6} for name in names]
    default = api.price(under(cdx))
    assert default["index_scaling_applied"]
    assert api.price(under(cdx, portfolio={"names": names})) == default

    names[0]["spreads_bp"]["5Y"] += 1
    edited = api.price(under(cdx, portfolio={"names": names}))
    assert codes(edited) == {"index_scaling_not_applied"}


def test_another_market_keeps_the_scaling_and_is_flagged(api, cdx):
    moved = api.price(under(cdx, market={"valuation_date": "2007-01-31", "rate": 0.052 + 1e-9}))
    assert codes(moved) == {"market_differs"}
    assert moved["tranches"][0] == pytest.approx(api.price(under(cdx))["tranches"][0])


def test_a_pool_too_fine_for_the_scenarios_is_flagged(api, cdx):
    portfolio = {"homogeneous": {"count": 100, "spread_bp": 40, "loading": 0.95}}
    assert codes(api.price(under(cdx, portfolio=portfolio))) == {"coarse_scenarios"}


def test_a_spread_is_the_price_of_one_tranche(api, cdx):
    stored = ok(api.post("/v1/portfolios", json=example("bespoke_portfolio.json")), 201)["id"]
    spread = api.spread(calibration=cdx["id"], portfolio=stored, running_bp=100, **MEZZANINE)
    tranches = [{"attach": 0.04, "detach": 0.08, "running_bp": 100}]
    (price,) = api.price(under(cdx, portfolio=stored, tranches=tranches))["tranches"]
    assert spread.items() >= price.items()
    assert spread["calibration"] == cdx["id"]


def test_an_unconverged_calibration_says_why_and_taints_its_spreads(api):
    calibration = api.calibrate(hopeless(None))
    assert not calibration["converged"]
    assert not calibration["fit"][0]["within_tolerance"]
    conflict = calibration["warnings"][0]
    assert conflict["code"] == "quotes_conflict"
    assert conflict["detail"].endswith("others fit without 2011-12-20 0-3% at 60% + 500bp.")
    spread = api.spread(calibration=calibration["id"], **MEZZANINE)
    assert "calibration_not_converged" in codes(spread)
    assert "calibration_not_converged" in codes(api.price(under(calibration)))


def test_a_label_follows_the_newest_converged_calibration_and_so_does_the_etag(deployment):
    api, label = deployment.api, f"desk's '; {secrets.token_hex(4)} --"
    query = {"label": label, **MEZZANINE}

    def conditional(tag):
        return api.get("/v1/spreads", params=query, headers={"If-None-Match": f'"x", W/{tag}'})

    assert api.get("/v1/spreads", params=query).status_code == 404
    first = api.calibrate(ITRAXX | {"label": label})
    tag = api.get("/v1/spreads", params=query).headers["ETag"]
    assert (conditional(tag).status_code, conditional(tag).content) == (304, b"")

    api.calibrate(hopeless(label))
    stale = ok(conditional(tag))
    assert (stale["calibration"], codes(stale)) == (
        first["id"],
        {"newer_calibration_not_converged"},
    )

    second = api.calibrate(with_quote(ITRAXX, 1, running_bp=43) | {"label": label})
    assert ok(conditional(tag))["calibration"] == second["id"]
    listed = ok(api.get("/v1/calibrations", params={"label": label}))["items"]
    assert [item["converged"] for item in listed] == [True, False, True]

    assert api.delete(f"/v1/calibrations/{second['id']}").status_code == 204
    assert api.spread(**query)["calibration"] == first["id"]


def test_the_index_can_be_held_and_wide_markets_then_make_room(api):
    held = ITRAXX | {"max_index_basis": 0}
    calibration = api.calibrate(held)
    assert not calibration["converged"]
    assert calibration["index_basis"][0]["fitted_bp"] == pytest.approx(23)

    wide = with_quote(with_quote(held, 0, bid=0.09, ask=0.12), 1, bid_bp=38, ask_bp=45)
    calibration = api.calibrate(wide)
    assert calibration["converged"]
    assert 0.1034 + 0.0005 < calibration["fit"][0]["model_upfront"] <= 0.12


def test_scaling_that_nobody_asked_for_or_that_is_large_is_flagged(api):
    assert codes(api.calibrate(ITRAXX | {"index_quotes": []})) == {"curves_scaled"}
    wide = api.calibrate(ITRAXX | {"portfolio": {"homogeneous": {"count": 125, "spread_bp": 230}}})
    assert (wide["converged"], codes(wide)) == (True, {"index_far_from_curves"})
    assert wide["index_basis"][0]["index_scale"] == pytest.approx(0.1, rel=1e-3)
