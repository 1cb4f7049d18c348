"""Every figure against bumping the request and repricing it through /v1/prices."""

from copy import deepcopy

import pytest

from tests.support.deployments import codes, model_of
from tests.support.market_data import ITRAXX, SECTORS

MARKET = {"valuation_date": "2007-01-31", "rate": 0.04}
MATURITY = "2011-12-20"
NAMES = [
    {"id": f"N{n}", "spreads_bp": {"3Y": 20 + 6 * n, "5Y": 30 + 9 * n}, "sector": f"S{n % 2}"}
    for n in range(24)
]
UNEVEN = [
    name | {"notional": (n + 2) ** 0.5, "recovery": 0.2 + n / 80} for n, name in enumerate(NAMES)
]
TRANCHES = [
    {"attach": 0, "detach": 0.04, "running_bp": 500, "notional": 1e7, "side": "sell"},
    {"attach": 0.06, "detach": 0.12, "running_bp": 100, "notional": 2e7, "side": "buy"},
    {"attach": 0.2, "detach": 1, "running_bp": 25, "notional": 5e7, "side": "buy"},
]
GAUSSIAN = {"type": "gaussian", "correlation": 0.3}


def deal(model=GAUSSIAN, names=NAMES, **changes):
    terms = {"market": MARKET, "portfolio": {"names": names}, "maturity": MATURITY}
    return terms | {"model": model, "tranches": TRANCHES} | changes


def values(api, request):
    return [price["clean_value"] for price in api.price(request)["tranches"]]


def changes(api, after, before):
    return [a - b for a, b in zip(values(api, after), values(api, before), strict=True)]


def widened(request, rise, *positions):
    request = deepcopy(request)
    for position in positions:
        spreads = request["portfolio"]["names"][position]["spreads_bp"]
        spreads |= {tenor: spread + rise for tenor, spread in spreads.items()}
    return request


def assert_names_agree(api, request, jump_accuracy=1e-6):
    found = api.run("/v1/sensitivities", request)
    for position in (0, 17):
        rows = [tranche["names"][position] for tranche in found["tranches"]]
        bumped = changes(api, widened(request, 0.5, position), widened(request, -0.5, position))
        assert [row["spread_delta"] for row in rows] == pytest.approx(bumped, rel=1e-3)
    if jump_accuracy is None:
        return found

    after, names = deepcopy(request), request["portfolio"]["names"]
    notional, recovery = names[17].get("notional", 1), names[17].get("recovery", 0.4)
    after["portfolio"]["names"][17] = {
        "id": "N17",
        "notional": notional,
        "realised_recovery": recovery,
    }
    loss = notional * (1 - recovery) / sum(name.get("notional", 1) for name in names)
    jumps = changes(api, after, request)
    jumps[0] -= 1e7 * loss / 0.04
    assert [row["jump_to_default"] for row in rows] == pytest.approx(jumps, rel=jump_accuracy)
    return found


@pytest.mark.parametrize(
    ("model", "names", "jump_accuracy"),
    [
        (GAUSSIAN, NAMES, 1e-6),
        (GAUSSIAN, UNEVEN, 1e-3),
        (GAUSSIAN, [*NAMES[:5], NAMES[5] | {"notional": -2}, *NAMES[6:]], None),
        (GAUSSIAN, [*NAMES, {"id": "Gone", "realised_recovery": 0.9}], 1e-6),
        (GAUSSIAN | {"stochastic_recovery": {}}, NAMES, 1e-6),
        (GAUSSIAN | {"stochastic_recovery": {}}, UNEVEN, 1e-3),
        ({"type": "clayton", "theta": 0.3}, NAMES, 1e-6),
        (
            {"type": "double_t", "correlation": 0.3, "factor_dof": 4, "idiosyncratic_dof": 4},
            NAMES,
            1e-5,
        ),
        ({"type": "large_pool", "correlation": 0.3}, UNEVEN, 1e-6),
        (SECTORS | {"draws": 64}, NAMES, 5e-3),
    ],
)
def test_deltas_and_jumps_under_each_copula(api, model, names, jump_accuracy):
    assert_names_agree(api, deal(model, names), jump_accuracy)


@pytest.mark.parametrize("method", ["weighted_mc", "base_correlation", "paths"])
def test_deltas_and_jumps_under_a_calibration(api, method):
    request, options = ITRAXX | {"method": method}, {}
    if method == "paths":
        earlier = {"maturity": "2009-12-20", "attach": 0, "detach": 0.03, "running_bp": 600}
        request = ITRAXX | {"quotes": [*ITRAXX["quotes"][:2], earlier], "factor_paths": True}
    if method == "base_correlation":
        options = {"mapping": "none"}
    model = model_of(api.calibrate(request), **options)
    # Unmapped, a default moves the strikes along the skew, which a sensitivity holds.
    found = assert_names_agree(api, deal(model), None if options else 1e-6)
    assert ("keeps its base correlation" if options else "weights are held") in found["held_fixed"]
    assert found["tranches"][0]["correlation"] > 0 < found["tranches"][2]["correlation"]


def test_the_market_wide_figures(api):
    request = deal()
    found = api.run("/v1/sensitivities", request)["tranches"]
    bumped = {
        "recovery": deal(names=[name | {"recovery": 0.41} for name in NAMES]),
        "correlation": deal(GAUSSIAN | {"correlation": 0.31}),
        "interest_rate": deal(market=MARKET | {"rate": 0.0401}),
        "time_decay": deal(market=MARKET | {"valuation_date": "2007-02-01"}),
    }
    for field, after in bumped.items():
        assert [each[field] for each in found] == pytest.approx(changes(api, after, request)), field
    assert found[0]["carry"] == pytest.approx(1e7 * 0.05 / 360)


@pytest.mark.parametrize("coupon", [None, 100])
def test_the_hedges_cancel_a_move(api, coupon):
    request = deal()
    found = api.run("/v1/sensitivities", request | {"hedge_coupon_bp": coupon})["tranches"]
    terms = {field: request[field] for field in ("market", "maturity")}

    def gain(part, positions):
        def price(rise, **changes):
            portfolio = widened(request, rise, *positions)["portfolio"]
            return part(api.ask("/v1/cds", terms | {"portfolio": portfolio} | changes))

        at = coupon or price(0)["par_spread_bp"]
        return price(0.5, coupon_bp=at)["upfront"] - price(-0.5, coupon_bp=at)["upfront"]

    single, index = gain(lambda p: p["names"][3], [3]), gain(lambda p: p["index"], range(24))
    parallel = changes(api, widened(request, 0.5, *range(24)), widened(request, -0.5, *range(24)))
    for tranche, moved, posted in zip(found, parallel, TRANCHES, strict=True):
        name = tranche["names"][3]
        assert name["hedge_notional"] * single == pytest.approx(-name["spread_delta"], rel=1e-5)
        assert tranche["index_hedge_notional"] * index == pytest.approx(-moved, rel=1e-3)
        assert tranche["index_delta"] * posted["notional"] == pytest.approx(
            abs(tranche["index_hedge_notional"])
        )


def test_on_its_own_index_the_whole_structure_has_a_delta_of_one(api):
    request = {"model": model_of(api.calibrate(ITRAXX)), "maturity": MATURITY}
    tranches = [{"attach": 0, "detach": 1, "running_bp": 22.5}]
    found = api.run("/v1/sensitivities", request | {"tranches": tranches})
    assert found["tranches"][0]["index_delta"] == pytest.approx(1, abs=1e-3)
    assert "scaling" in found["held_fixed"]


def test_every_way_to_give_a_curve_has_the_same_delta(api):
    request = deal()
    curves = api.ask("/v1/curves", {"market": MARKET, "portfolio": request["portfolio"]})["names"]
    names = [
        {
            "id": curve["id"],
            "default_probabilities": {
                p["maturity"]: p["default_probability"] for p in curve["points"]
            },
        }
        for curve in curves
    ]
    quoted, derived = (api.run("/v1/sensitivities", each) for each in (request, deal(names=names)))
    deltas = [
        [name["spread_delta"] for name in each["tranches"][1]["names"]]
        for each in (quoted, derived)
    ]
    assert deltas[0] == pytest.approx(deltas[1], rel=1e-5)


def test_what_cannot_be_moved_is_null_and_flagged(api):
    names = [*NAMES[:3], {"id": "Safe", "hazard_rate": 0, "recovery": 0.995}]
    found = api.run("/v1/sensitivities", deal(names=names, maturity="2007-02-01"))
    assert (found["tranches"][0]["recovery"], codes(found)) == (None, {"sensitivity_unavailable"})
    assert found["tranches"][0]["time_decay"] == pytest.approx(-found["tranches"][0]["clean_value"])
