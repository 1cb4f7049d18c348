import pytest

from tests.support.deployments import codes, ok
from tests.support.market_data import HULL, ITRAXX, example


def test_a_stored_portfolio_comes_back_whole_and_prices_as_posted(deployment):
    api, portfolio = deployment.api, example("bespoke_portfolio.json")
    portfolio["names"][0]["id"] = "=Société'); DROP TABLE portfolios; -- <b>"
    response = api.post("/v1/portfolios", json=portfolio)
    stored = ok(response, 201)
    assert (stored["names"], stored["warnings"]) == (portfolio["names"], [])
    assert ok(api.get(response.headers["Location"])) == stored
    by_id, inline = (api.price(HULL | {"portfolio": given}) for given in (stored["id"], portfolio))
    assert by_id == inline


def test_spreads_that_look_like_fractions_are_doubted(api):
    portfolio = {"homogeneous": {"count": 3, "spread_bp": 0.0023}}
    assert codes(ok(api.post("/v1/portfolios", json=portfolio), 201)) == {"unusual_spread"}


def test_pages_cover_the_collection_once_newest_first(deployment):
    api = deployment.api
    posted = [ok(api.post("/v1/portfolios", json=HULL["portfolio"]), 201)["id"] for _ in range(5)]
    listed, query = [], {"limit": 2}
    while query.get("cursor", "") is not None:
        page = ok(api.get("/v1/portfolios", params=query))
        listed += [item["id"] for item in page["items"]]
        query["cursor"] = page["next_cursor"]
    assert listed[:5] == posted[::-1]
    assert len(set(listed)) == len(listed)


def test_a_calibration_outlives_its_portfolio_and_its_job(deployment):
    api = deployment.api
    stored = ok(api.post("/v1/portfolios", json=ITRAXX["portfolio"]), 201)["id"]
    job = api.submit(ITRAXX | {"portfolio": stored})
    assert api.delete(f"/v1/portfolios/{stored}").status_code == 204
    assert api.get(f"/v1/portfolios/{stored}").status_code == 404
    calibration = api.result(job)
    assert api.delete(f"/v1/jobs/{job['id']}").status_code == 204
    spread = api.spread(
        calibration=calibration["id"], attach=0.03, detach=0.06, maturity="2011-12-20"
    )
    assert spread["par_spread_bp"] == pytest.approx(
        calibration["fit"][1]["model_par_spread_bp"], rel=1e-14
    )
