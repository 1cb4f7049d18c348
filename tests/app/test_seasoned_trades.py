import numpy as np
import pytest

from tests.support.deployments import codes, faults, model_of
from tests.support.market_data import structure

MARKET = {"valuation_date": "2025-10-23", "rate": 0.04}
ALIVE = [{"id": f"N{n}", "spread_bp": 40 + 5 * n} for n in range(37)]
GONE = [{"id": f"D{n}", "realised_recovery": r} for n, r in enumerate([0.1, 0.3, 1.0])]
DEAL = {
    "market": MARKET,
    "portfolio": {"names": [*GONE[:2], *ALIVE, GONE[2]]},
    "model": {"type": "gaussian", "correlation": 0.3},
    "maturity": "5Y",
}


def test_a_past_default_is_a_name_that_is_sure_to_default_at_once(api):
    """4% is lost and 3.5% recovered, of 40 names."""
    tranches = structure(0.03, 0.07, 0.15, 1)
    seasoned = api.price(DEAL | {"tranches": tranches})["tranches"]
    assert [each["outstanding"] for each in seasoned] == pytest.approx([0.75, 1, 0.815 / 0.85])
    assert (seasoned[0]["live_attach"], seasoned[0]["live_detach"]) == pytest.approx(
        (0, 0.03 / 0.925)
    )

    doomed = [
        {"id": n["id"], "hazard_rate": 1000, "recovery": min(n["realised_recovery"], 1 - 1e-12)}
        for n in GONE
    ]
    fresh = api.price(DEAL | {"portfolio": {"names": ALIVE + doomed}, "tranches": tranches})[
        "tranches"
    ]
    for old, new, past in zip(seasoned, fresh, [0.25, 0, 0], strict=True):
        assert past + old["outstanding"] * old["expected_loss"] == pytest.approx(
            new["expected_loss"], rel=1e-4
        )


def test_a_position_is_valued_on_what_is_outstanding_for_its_side(api):
    terms = {"attach": 0.03, "detach": 0.07, "running_bp": 500, "notional": 1e7}
    bought, sold = api.price(DEAL | {"tranches": [terms | {"side": s} for s in ("buy", "sell")]})[
        "tranches"
    ]
    assert bought["clean_value"] == pytest.approx(7.5e6 * bought["upfront"])
    # 20 September was a Saturday, so 32 days have accrued by the day after valuation.
    assert bought["accrued_premium"] == pytest.approx(-7.5e6 * 0.05 * 32 / 360)
    assert (
        sold["dirty_value"]
        == -bought["dirty_value"]
        == -(bought["clean_value"] + bought["accrued_premium"])
    )
    assert set(faults(api.post("/v1/prices", json=DEAL | {"tranches": [terms]}))) == {
        "/tranches/0/side"
    }


def test_a_tranche_used_up_from_either_end_is_worth_nothing_and_says_so(api):
    tranches = [
        *structure(0, 0.04, 0.1),
        {"attach": 0.97, "detach": 1, "notional": 1e6, "side": "buy"},
    ]
    prices = api.price(DEAL | {"tranches": tranches})
    assert [each["outstanding"] for each in prices["tranches"]] == pytest.approx([0, 1, 0])
    assert (prices["tranches"][2]["dirty_value"], codes(prices)) == (0, {"tranche_exhausted"})


def test_stepping_strikes_are_seasoned_as_constant_ones_are(api):
    tranches = [{"attach": 0.03, "detach": 0.07}, {"attach": [0.03] * 5, "detach": 0.07}]
    constant, stepping = api.price(DEAL | {"tranches": tranches})["tranches"]
    assert all(stepping[f] == pytest.approx(constant[f]) for f in ("par_spread_bp", "outstanding"))


@pytest.mark.parametrize("method", ["weighted_mc", "base_correlation"])
def test_a_seasoned_index_calibrates_on_its_original_strikes(api, method):
    prices = api.price(DEAL | {"tranches": structure(0.03, 0.07, 0.15, 0.3)})["tranches"]
    quotes = [
        {
            "maturity": "5Y",
            "attach": each["attach"],
            "detach": each["detach"],
            "running_bp": each["par_spread_bp"],
        }
        for each in prices
    ]
    request = {"method": method, "market": MARKET, "portfolio": DEAL["portfolio"], "quotes": quotes}
    calibration = api.calibrate(request)
    assert (calibration["converged"], calibration["warnings"]) == (True, [])
    unquoted = {"maturity": "5Y", "tranches": structure(0.08, 0.11)}
    found = api.spreads(unquoted | {"model": model_of(calibration)})
    assert np.allclose(found, api.spreads(DEAL | unquoted), rtol=1e-4)

    quotes.append({"maturity": "5Y", "attach": 0, "detach": 0.03, "running_bp": 9000})
    assert "used up" in faults(api.post("/v1/calibrations", json=request))["/quotes/3"]


def test_what_makes_a_new_trade_refuses_a_seasoned_pool(api):
    for path, request in [
        ("/v1/scenario-sets", DEAL),
        ("/v1/frontiers", DEAL | {"method": "etl_lp"}),
    ]:
        assert "has defaulted names" in faults(api.post(path, json=request))["/portfolio"]
    assert set(faults(api.post("/v1/portfolios", json={"names": GONE}))) == {""}
