import numpy as np
import pytest

from tests.support import reference
from tests.support.deployments import codes, faults, ok
from tests.support.market_data import ITRAXX, example, structure
from tests.support.scenario_files import NAMES, TIMES, download, npz, uploaded

DEAL = {
    "market": {"valuation_date": "2007-01-31", "rate": 0.05},
    "portfolio": example("bespoke_portfolio.json"),
    "model": {"type": "clayton", "theta": 0.2},
    "maturity": "5Y",
}
TABLE = (
    "A,B,C,D\ninf,inf,inf,inf\n0.5,inf,inf,inf\n0.5,1.5,inf,inf\n0.5,1.5,2.5,inf\n0.5,1.5,2.5,3.5\n"
)


def test_a_simulated_set_downloads_reports_its_losses_and_uploads_again(deployment):
    api = deployment.api
    beta = {"type": "beta", "standard_deviation": 0.2}
    made = api.simulate(
        DEAL | {"count": 30_000, "seed": 7, "importance_sampling": True, "recoveries": beta}
    )
    data = download(api, made)
    assert (
        list(data["names"]) == [name["id"] for name in DEAL["portfolio"]["names"]] == made["names"]
    )
    assert (made["seed"], made["warnings"], data["default_times"].shape) == (7, [], (30_000, 80))

    notionals = np.array([name["notional"] for name in DEAL["portfolio"]["names"]])
    horizons = api.losses(made, confidence=0.999)["horizons"]
    assert [horizon["years"] for horizon in horizons] == [1, 2, 3, 4, 5, made["years"]]
    for horizon in horizons[1::4]:
        by_name = (data["default_times"] <= horizon["years"]) * data["loss_given_default"]
        losses = by_name @ notionals / notionals.sum()
        etl = reference.expected_tail_loss(losses, data["weights"], 0.999)
        assert (horizon["etl"], horizon["max_loss"]) == pytest.approx((etl, losses.max()))
        assert sum(horizon["etl_contributions"].values()) == pytest.approx(etl)
        mean = sum(row["loss"] * row["probability"] for row in horizon["distribution"])
        assert mean == pytest.approx(horizon["expected_loss"]) == losses @ data["weights"]
    exact = api.price(DEAL | {"tranches": structure(0, 1)})["tranches"][0]["expected_loss"]
    assert made["risk"]["expected_loss"] == pytest.approx(exact, rel=0.03)
    assert api.losses(made, horizons="5y, 2012-03-20")["horizons"][0]["etl"] == made["risk"]["etl"]

    again = download(api, uploaded(api, npz(np.savez_compressed, **data)))
    assert np.array_equal(again["default_times"], data["default_times"])
    defaulted = np.isfinite(data["default_times"])
    assert np.array_equal(
        again["loss_given_default"][defaulted], data["loss_given_default"][defaulted]
    )


def test_the_implied_tail_is_fatter_than_the_priors_and_outlives_its_calibration(api):
    calibration = api.calibrate(ITRAXX)
    terms = {"maturity": "2011-12-20", "importance_sampling": True, "confidence": 0.9999}
    implied = api.simulate(terms | {"model": {"type": "calibration", "id": calibration["id"]}})
    pool = {field: ITRAXX[field] for field in ("market", "portfolio")}
    prior = api.simulate(terms | pool | {"model": calibration["request"]["prior"]})
    assert implied["risk"]["etl"] > 1.5 * prior["risk"]["etl"]

    api.delete(f"/v1/calibrations/{calibration['id']}")
    assert api.losses(implied, confidence=0.9999)["horizons"][-1]["etl"] == implied["risk"]["etl"]
    frontier = api.frontier(
        {"scenarios": implied["id"], "model": prior["request"]["model"], "points": 2}
    )
    assert {"no_fresh_scenarios", "scenarios_differ"} <= codes(frontier)


def test_the_etl_of_five_equally_likely_losses(api):
    made = uploaded(api, npz(loss_given_default=np.ones(4)), years=4)
    (horizon,) = api.losses(made, horizons="4Y", confidence=0.75)["horizons"]
    assert (4 * horizon["var"], 4 * horizon["etl"]) == pytest.approx((3, 3.8))
    assert horizon["etl_contributions"] == pytest.approx(
        {"A": 0.25, "B": 0.25, "C": 0.25, "D": 0.2}
    )

    thin = api.losses(made, horizons="4", confidence=0.9)
    assert (thin["horizons"][0]["etl"], codes(thin)) == (1, {"tail_thinner_than_a_scenario"})
    path = f"/v1/scenario-sets/{made['id']}/losses"
    assert "end at 4" in faults(api.get(path, params={"horizons": "5Y"}))["/horizons"]


def test_a_portfolio_supplies_weights_and_missing_recoveries(api):
    made = uploaded(api, npz())
    names = [{"id": "D", "spread_bp": 1, "notional": 3, "recovery": 0}, {"id": "A", "spread_bp": 1}]
    stored = ok(api.post("/v1/portfolios", json={"names": names}), 201)["id"]
    report = api.losses(made, horizons="10Y", portfolio=stored)
    assert report["horizons"][0]["expected_loss"] == pytest.approx(0.75 * 0.2 + 0.25 * 0.6 * 0.8)
    assert "recovery_assumed" in codes(made) - codes(report)
    assert "horizon_after_last_default" in codes(report)


@pytest.mark.parametrize(
    "body",
    [
        npz(
            default_times=np.asfortranarray(TIMES),
            loss_given_default=np.full((5, 4), 0.6, order="F"),
        ),
        npz(default_times=TIMES.astype(">f4"), names=NAMES.astype("S"), weights=np.ones(5, int)),
        TABLE.encode(),
        TABLE.replace("\n", "\r\n").encode("utf-16"),
        TABLE.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
        ("\n" + TABLE.replace(",", "\t").replace("\n", "\t\t\n") + "\t\t\t\n").encode(),
        TABLE.replace("inf", "").encode(),
        "".join(
            f"{n or ''},{row},{0.2 if n else 'Weight'}\n" for n, row in enumerate(TABLE.split())
        ).encode(),
    ],
    ids=range(8),
)
def test_every_way_of_saving_the_same_scenarios_reads_alike(api, body):
    data = download(api, uploaded(api, body, "text/csv; charset=utf-8"))
    assert (data["names"].tolist(), data["default_times"].tolist()) == (
        NAMES.tolist(),
        TIMES.tolist(),
    )
    assert data["weights"] == pytest.approx([0.2] * 5)


@pytest.mark.parametrize(
    ("body", "code"),
    [
        (npz(weights=np.arange(5.0)), "weights_normalised"),
        (npz(default_times=TIMES * 365), "distant_defaults"),
        (TABLE.replace("inf", "").encode(), "blank_rows"),
        (b"A,B\n1,\n2,\n", "names_never_default"),
        ("Made-up times\nNestlé;B\n1,5;2\n".encode("cp1252"), "encoding_assumed"),
    ],
    ids=range(5),
)
def test_an_upload_that_had_to_be_interpreted_warns(api, body, code):
    assert code in codes(uploaded(api, body))


@pytest.mark.parametrize(
    ("body", "pointer", "cause"),
    [
        (npz(default_times=None), "/default_times", "required"),
        (npz(default_times=TIMES.T), "/default_times", "shape (4, 5)"),
        (npz(default_times=np.nan_to_num(TIMES, posinf=np.nan)), "/default_times", "inf for no"),
        (npz(default_times=np.nan_to_num(TIMES, posinf=0)), "/default_times", "'A' in scenario 0"),
        (npz(names=NAMES.astype(object)), "/names", "dtype=str"),
        (npz(names=np.array(list("ABCA"))), "/names", "'A' 2 times"),
        (npz(weights=-np.ones(5)), "/weights", "not negative"),
        (npz(loss_given_default=np.full(4, 60)), "/loss_given_default", "fraction"),
        (npz(weight=np.ones(5)), "/weight", "not one of"),
        (npz()[:300], "", "not a readable"),
        (b"", "/names", "from 1"),
        (b"A,B\n", "/default_times", "from 1"),
        (b"0.5,inf\n1.5,2.5\n", "/names", "header"),
        (b"A,B\n1,2,3\n", "", "line 2 has 3 cells"),
        (b"A,B\n1,2\n1,2010-01-01\n", "", "line 3, column 'B'"),
        (b"A,B\n1,0\n", "", "above zero"),
        (b"A;B\n1,5;2.500\n", "", "decimal mark ','"),
    ],
    ids=range(17),
)
def test_a_bad_upload_is_refused_with_its_cause(api, body, pointer, cause):
    assert cause in faults(api.upload(body))[pointer]


@pytest.mark.parametrize(
    ("changes", "pointer", "cause"),
    [
        (
            {"recoveries": {"type": "beta", "standard_deviation": 0.47}},
            "/recoveries/standard_deviation",
            "below 0.458",
        ),
        (
            {"count": 10**7, "importance_sampling": True, "maturity": "100Y"},
            "/count",
            "the limit is",
        ),
        ({"confidence": 99}, "/confidence", "99% is 0.99"),
    ],
)
def test_a_bad_simulation_is_refused(api, changes, pointer, cause):
    assert cause in faults(api.post("/v1/scenario-sets", json=DEAL | changes))[pointer]
