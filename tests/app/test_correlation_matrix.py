import numpy as np
import pytest

from tests.support.deployments import codes, faults, model_of
from tests.support.market_data import hager_schoebel, structure

TRANCHES = structure(0, 0.05, 0.15, 1)


def spreads_with(api, loadings, tranches=TRANCHES):
    names = [{"id": name, "hazard_rate": 0.01, "loading": each} for name, each in loadings.items()]
    deal = {"market": hager_schoebel()["market"], "portfolio": {"names": names}, "maturity": "5Y"}
    return api.spreads(
        deal | {"model": {"type": "gaussian", "correlation": 0}, "tranches": tranches}
    )


def test_the_papers_case_gets_under_five_percent_in_every_one_of_25_runs(api):
    calibration = api.calibrate(hager_schoebel(runs=25, target_error=0.05, max_evaluations=2000))
    assert len(calibration["solutions"]) == 25
    for solution in calibration["solutions"]:
        misses = np.divide(spreads_with(api, solution["loadings"]), [802.2, 204.4, 9.0]) - 1
        assert solution["error"] == pytest.approx(np.abs(misses).sum())
        assert solution["error"] < 0.05
        assert solution["evaluations"] <= 2000
    assert not calibration["converged"], "5% is far outside the quotes' tolerances"


@pytest.mark.parametrize(("min_loading", "floor"), [(-0.999, 0.0305), (0, 0.0527)])
def test_the_papers_smile_has_no_exact_solution_and_says_so(api, min_loading, floor):
    calibration = api.calibrate(
        hager_schoebel(runs=3, min_loading=min_loading, max_evaluations=20_000)
    )
    assert calibration["solutions"][0]["error"] == pytest.approx(floor, abs=2e-4)
    assert "quotes_conflict" in codes(calibration)


def test_a_smile_that_loadings_can_make_has_many_solutions_that_disagree_off_market(api):
    truth = dict(
        zip("abcdefghij", [0.1, 0.2, 0.2, 0.3, 0.3, 0.5, 0.7, 0.9, 0.95, 0.95], strict=True)
    )
    request = hager_schoebel(seed=3)
    for quote, spread in zip(request["quotes"], spreads_with(api, truth), strict=True):
        quote["running_bp"] = spread
    calibration = api.calibrate(request)
    assert (calibration["converged"], calibration["warnings"], calibration["seed"]) == (True, [], 3)
    assert [each["error"] < 1e-4 for each in calibration["solutions"]] == [True] * 5
    assert calibration["loadings"] == calibration["solutions"][0]["loadings"]
    assert api.calibrate(request)["solutions"] == calibration["solutions"]

    top = calibration["off_market"][-1]
    tranches = [{"attach": top["attach"], "detach": top["detach"]}]
    each = [spreads_with(api, s["loadings"], tranches)[0] for s in calibration["solutions"]]
    assert (top["lowest_spread_bp"], top["highest_spread_bp"]) == pytest.approx(
        (min(each), max(each))
    )
    spread = api.spread(calibration=calibration["id"], maturity="5Y", bounds=True, **tranches[0])
    assert (spread["par_spread_bp"], spread["highest_spread_bp"]) == pytest.approx(
        (each[0], max(each))
    )

    pool = {"names": [{"id": name, "hazard_rate": 0.02} for name in ("1", "2", "new")]}
    deal = {"model": model_of(calibration), "portfolio": pool, "maturity": "5Y"}
    assert codes(api.price(deal | {"tranches": TRANCHES})) == {"loadings_assumed"}
    assert codes(api.simulate(deal | {"count": 10_000})) == {"loadings_assumed"}


@pytest.mark.parametrize(
    "search",
    [
        {"algorithm": "random"},
        {"algorithm": "one_plus_one"},
        {"algorithm": "evolution_strategy", "mutation": "one_fifth"},
        {"algorithm": "genetic", "selection": "proportional", "crossover": "intermediate"},
    ],
    ids=str,
)
def test_the_papers_searches_keep_to_their_budget_and_box(api, search):
    request = hager_schoebel(runs=1, max_evaluations=150, min_loading=0, max_loading=0.9, **search)
    (solution,) = api.calibrate(request)["solutions"]
    assert solution["evaluations"] == 150
    assert all(0 <= loading <= 0.9 for loading in solution["loadings"].values())


def test_an_option_of_another_search_is_refused(api):
    response = api.post("/v1/calibrations", json=hager_schoebel(selection="proportional"))
    assert set(faults(response)) == {"/search/selection"}
