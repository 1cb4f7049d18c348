from copy import deepcopy

import numpy as np
import pytest

from tests.support.deployments import WAIT, codes, faults
from tests.support.market_data import ITRAXX, example
from tests.support.scenario_files import download, npz, uploaded

REQUEST = example("structure.json")
DEAL = {field: REQUEST[field] for field in ("market", "portfolio", "model", "maturity")}
NAMES = REQUEST["portfolio"]["names"]
SMALL = REQUEST | {"scenarios": {"count": 5000}, "tranches": REQUEST["tranches"][:3]}
LIMITS = [0.0281, 0.0071, 0.0036, 0.0012]
ANNUITIES = np.exp(-REQUEST["market"]["rate"] * (np.arange(5) + 0.5))


def structure(api, request):
    return api.result(api.submit(request, "/v1/structures"))


def with_tranche(request, position, **changes):
    request = deepcopy(request)
    request["tranches"][position] |= changes
    return request


def as_own(request, schedule):
    own = request | {"problem": "evaluate"}
    for position, tranche in enumerate(schedule["tranches"], start=1):
        own = with_tranche(own, position, attachments=tranche["attachments"])
    return own


def test_by_default_every_interval_is_within_its_limit_and_not_far_within(deployment):
    result = structure(deployment.api, REQUEST)
    assert (result["warnings"], result["step_years"]) == ([], [1, 2, 3, 4, 5])
    assert result["saving"] == pytest.approx(1 - result["step_up"]["cost"] / result["flat"]["cost"])
    for stepped, flat, limit in zip(
        *(result[kind]["tranches"] for kind in ("step_up", "flat")), LIMITS, strict=True
    ):
        assert stepped["attachments"] == sorted(stepped["attachments"])
        assert len(set(flat["attachments"])) == 1
        assert (
            0.15 < stepped["saving"] == pytest.approx(1 - stepped["objective"] / flat["objective"])
        )
        for tranche in (stepped, flat):
            low, high = tranche["default_probability_interval"]
            assert 0.5 * limit < low < tranche["default_probability"] < high <= limit
            assert tranche["lower_bound"] <= tranche["objective"] < 1.08 * tranche["lower_bound"]


@pytest.mark.parametrize("importance_sampling", [False, True])
def test_the_in_sample_answer_is_what_the_downloaded_scenarios_give(api, importance_sampling):
    made = api.simulate(DEAL | {"count": 4000, "importance_sampling": importance_sampling})
    request = {"scenarios": made["id"], "tranches": REQUEST["tranches"], "rating_confidence": None}
    by_step = [0.001, None, 0.01, None, None]
    result = structure(api, with_tranche(request, 1, max_default_probabilities=by_step))
    assert (codes(result), result["request"]["rating_confidence"]) == ({"ratings_in_sample"}, None)

    data, weights = download(api, made), np.array(list(result["weights"].values()))
    lost = data["loss_given_default"] * weights
    losses = np.array(
        [((data["default_times"] <= year) * lost).sum(axis=1) for year in range(1, 6)]
    )
    schedule, cost = result["step_up"], 0
    for tranche, posted in zip(
        [schedule["equity"], *schedule["tranches"]], REQUEST["tranches"], strict=True
    ):
        lower, upper = (np.array(tranche[side])[:, None] for side in ("attachments", "detachments"))
        left = np.maximum(upper - np.maximum(lower, losses), 0) @ data["weights"]
        cost += posted["spread_bp"] / 1e4 * left @ ANNUITIES
    assert schedule["cost"] == pytest.approx(cost)
    for tranche, limit in zip(schedule["tranches"], LIMITS, strict=True):
        gaps = np.array(tranche["attachments"])[:, None] - losses
        defaulted = np.logical_or.accumulate(gaps < 0) @ data["weights"]
        assert tranche["default_probabilities"] == pytest.approx(defaulted)
        assert defaulted[-1] <= limit + 1e-12
        assert tranche["objective"] == pytest.approx(
            np.maximum(gaps, 0) @ data["weights"] @ ANNUITIES
        )
    early = schedule["tranches"][0]["default_probabilities"]
    assert (early[0] <= 0.001 + 1e-12, early[2] <= 0.01 + 1e-12) == (True, True)
    assert schedule["cost_lower_bound"] <= schedule["cost"] < 1.003 * schedule["cost_lower_bound"]


def test_each_objective_wins_on_its_own_measure(api):
    request = SMALL | {"rating_confidence": None, "scenarios": {"count": 1500}}
    expected, linear = (
        structure(api, request | {"objective": o})["step_up"] for o in ("expected", "linear")
    )
    for first, second in zip(expected["tranches"], linear["tranches"], strict=True):
        assert first["objective"] <= second["objective"] < 1.01 * first["objective"]
        assert second["linear_objective"] <= first["linear_objective"]
        assert second["linear_lower_bound"] == pytest.approx(second["linear_objective"])


def test_a_schedule_evaluates_and_prices_as_it_was_reported(api):
    request = REQUEST | {"scenarios": {"count": 100_000}, "tranches": SMALL["tranches"]}
    found = structure(api, request)["step_up"]
    own = structure(api, as_own(request, found))
    assert (own["step_up"]["cost"], own["flat"]) == (found["cost"], None)

    reported = [found["equity"], *found["tranches"]]
    tranches = [{"attach": each["attachments"], "detach": each["detachments"]} for each in reported]
    plain = {"attach": 0.1, "detach": 0.2}
    prices = api.price(DEAL | {"tranches": [plain, *tranches]})["tranches"]
    assert prices[0] == api.price(DEAL | {"tranches": [plain]})["tranches"][0]
    for price, tranche in zip(prices[1:], reported, strict=True):
        assert price["attach"] == tranche["attachments"]
        assert price["expected_loss"] == pytest.approx(tranche["expected_loss"], rel=0.1)

    reckless = with_tranche(as_own(request, found), 1, attachments=[0.01] * 5)
    assert "limit_broken" in codes(structure(api, reckless))


def test_standard_steps_fall_on_the_maturitys_anniversaries(api):
    result = structure(api, SMALL | {"market": {"valuation_date": "2007-01-31", "rate": 0.05}})
    days = np.rint(np.array(result["step_years"]) * 365).astype(int)
    assert (np.datetime64("2007-01-31") + days).astype(str).tolist() == [
        f"{y}-03-20" for y in range(2008, 2013)
    ]
    quarterly = structure(api, SMALL | {"steps_per_year": 4, "tranches": SMALL["tranches"][:2]})
    assert len(quarterly["step_up"]["tranches"][0]["attachments"]) == 20


def test_a_calibration_is_a_model_for_structures(api):
    model = {"type": "calibration", "id": api.calibrate(ITRAXX)["id"]}
    result = structure(
        api, {"model": model, "maturity": "2011-12-20", "tranches": SMALL["tranches"]}
    )
    assert result["request"]["scenarios"]["count"] == 100_000
    assert result["saving"] > 0


@pytest.mark.parametrize("confidence", [0.95, None])
def test_a_sweep_keeps_its_constraints_and_beats_the_posted_pool(api, confidence):
    limits = {"max_weight": 0.04, "groups": [{"by": "sector", "max": 0.25}]}
    terms = {"problem": "pool", "min_income_bp": [110, 60, 85], "rating_confidence": confidence}
    result = structure(api, SMALL | terms | {"constraints": limits})
    assert "local_optimum" in codes(result)
    assert [pool["min_income_bp"] for pool in result["frontier"]] == [60, 85, 110]
    for pool in result["frontier"]:
        weights = np.array([pool["weights"][name["id"]] for name in NAMES])
        sectors = [
            weights @ [name["sector"] == other["sector"] for name in NAMES] for other in NAMES
        ]
        income = weights @ [name["income_bp"] for name in NAMES]
        assert (
            max(abs(weights.sum() - 1), -weights.min(), weights.max() - 0.04, max(sectors) - 0.25)
            < 1e-9
        )
        assert pool["min_income_bp"] - 1e-9 <= income == pytest.approx(pool["income_bp"])
        assert pool["step_up"]["tranches"][1]["default_probability"] <= 0.0071
    costs = [pool["step_up"]["cost"] for pool in result["frontier"]]
    assert costs[0] < costs[1] < costs[2]
    posted = structure(api, SMALL | {"rating_confidence": confidence})
    assert result["initial"]["step_up"] == posted["step_up"]
    assert (posted["income_bp"] > 85, costs[1] < posted["step_up"]["cost"]) == (True, True)
    assert result["profit"] == max(pool["profit"] for pool in result["frontier"])


def test_profit_is_the_value_of_income_less_payments_under_a_whole_number_mandate(api):
    limits = {"min_weight": 0.01, "max_weight": 0.05, "max_names": 30, "lot_size": 0.005}
    result = structure(
        api, SMALL | {"problem": "profit", "constraints": limits, "scenarios": {"count": 20_000}}
    )
    weights = np.array(list(result["weights"].values()))
    assert np.count_nonzero(weights) <= 30
    assert weights / 0.005 == pytest.approx((weights / 0.005).round())
    hazards = -np.log1p(
        [[0, *(-p for p in name["default_probabilities"].values())] for name in NAMES]
    )
    survivals = np.exp([-np.interp(range(1, 6), [0, 1, 3, 5], each) for each in hazards])
    income = weights * [name["income_bp"] / 1e4 for name in NAMES] @ survivals @ ANNUITIES
    assert result["income_value"] == pytest.approx(income, rel=0.003)
    assert result["profit"] == pytest.approx(result["income_value"] - result["step_up"]["cost"])
    assert result["profit"] > result["initial"]["profit"]


def test_importance_sampling_supports_aaa_on_fewer_scenarios_but_not_on_none(api):
    sampling = {"count": 1500, "importance_sampling": True}
    senior = structure(api, REQUEST | {"scenarios": sampling})["step_up"]["tranches"][-1]
    assert (
        0.0003 < senior["default_probability"] < senior["default_probability_interval"][1] <= 0.0012
    )

    job = api.submit(REQUEST | {"scenarios": sampling | {"count": 20}}, "/v1/structures", **WAIT)
    assert job["status"] == "failed"
    assert "that takes at least" in job["error"]["detail"]


def test_asking_for_50000_is_not_the_request_that_leaves_the_count_out(api):
    key = {"Idempotency-Key": "structure-count"}
    first = api.result(api.submit(SMALL | {"scenarios": {"seed": 2}}, "/v1/structures", **key))
    assert first["request"]["scenarios"]["count"] == 100_000
    other = SMALL | {"scenarios": {"seed": 2, "count": 50_000}}
    assert "/Idempotency-Key" in faults(api.post("/v1/structures", json=other, headers=key))


def test_constraints_on_a_pool_that_is_not_chosen_are_checked(api):
    result = structure(api, SMALL | {"constraints": {"max_weight": 0.02}})
    assert "constraints_not_met" in codes(result)


def test_uploaded_scenarios_are_split_and_too_few_are_counted(api):
    data = download(api, api.simulate(DEAL | {"count": 4000}))
    request = REQUEST | {"scenarios": uploaded(api, npz(**data), years=5)["id"], "model": None}
    assert "at least 6,146" in faults(api.post("/v1/structures", json=request))["/scenarios"]

    result = structure(api, request | {"tranches": SMALL["tranches"]})
    senior = result["step_up"]["tranches"][1]
    assert senior["default_probability_interval"][1] <= 0.0071
    assert senior["default_probability"] * 2000 == pytest.approx(
        round(senior["default_probability"] * 2000)
    )
    assert "few_scenarios_for_rating" in codes(result)


@pytest.mark.parametrize(
    ("request_", "pointer", "cause"),
    [
        (REQUEST | {"scenarios": {"count": 1000}}, "/scenarios/count", "at least 3,073"),
        (SMALL | {"maturity": "7Y"}, "/tranches/1/rating", "only at five years"),
        (SMALL | {"problem": "pool"}, "/min_income_bp", "required"),
        (SMALL | {"min_income_bp": 50}, "/min_income_bp", "only for"),
        (
            SMALL | {"problem": "pool", "min_income_bp": [50, 900]},
            "/min_income_bp",
            "best name earns",
        ),
        (SMALL | {"problem": "evaluate"}, "/tranches/1/attachments", "must be given"),
        (SMALL | {"tranches": SMALL["tranches"][::-1]}, "/tranches/0/rating", "the equity"),
        (SMALL | {"rating_confidence": 95}, "/rating_confidence", "95% is 0.95"),
        (with_tranche(SMALL, 2, spread_bp=300), "/tranches/2/spread_bp", "junior first"),
        (with_tranche(SMALL, 2, rating=None), "/tranches/2", "needs rating"),
        (with_tranche(SMALL, 2, name="BBB"), "/tranches/2/name", "already"),
        (
            with_tranche(SMALL, 1, max_default_probabilities=[0.1]),
            "/tranches/1/max_default_probabilities",
            "5 steps",
        ),
        (
            as_own(
                SMALL,
                {"tranches": [{"attachments": [0.1] * 5}, {"attachments": [0.2, 0.05, 1, 1, 1]}]},
            ),
            "/tranches/2/attachments/1",
            "below",
        ),
    ],
    ids=range(13),
)
def test_a_bad_request_names_the_field(api, request_, pointer, cause):
    assert cause in faults(api.post("/v1/structures", json=request_))[pointer]


@pytest.mark.parametrize(
    ("tranche", "pointer", "cause"),
    [
        ({"attach": [0.1, 0.2], "detach": 1}, "/tranches/0/attach", "5 steps"),
        ({"attach": [0.1, 0.2, 3, 0.4, 0.5], "detach": 1}, "/tranches/0/attach/2", "3% is 0.03"),
        (
            {"attach": [0.1, 0.2, 0.3, 0.4, 0.5], "detach": 0.4},
            "/tranches/0/detach",
            "never be below",
        ),
    ],
)
def test_bad_stepping_strikes_are_refused(api, tranche, pointer, cause):
    assert cause in faults(api.post("/v1/prices", json=DEAL | {"tranches": [tranche]}))[pointer]
