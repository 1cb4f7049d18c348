import json
from copy import deepcopy

import pytest

from tests.support.deployments import faults, ok
from tests.support.market_data import HULL, ITRAXX

JSON = {"Content-Type": "application/json"}
ABSENT = object()
DAY = {"valuation_date": "2007-01-31"}
PRICE = HULL | {
    "market": DAY | {"rate": 0.03},
    "portfolio": {"names": [{"id": "A", "spreads_bp": {"5Y": 50}}, {"id": "B", "spread_bp": 80}]},
}
NAME = "/portfolio/names/0"
INVERTED = {"1Y": 800, "2Y": 550, "3Y": 400, "5Y": 250, "7Y": 100}


def post_changed(api, path, request, pointer, value):
    parent = request = deepcopy(request)
    *steps, last = (int(step) if step.isdigit() else step for step in pointer.split("/")[1:])
    for step in steps:
        parent = parent[step]
    if value is ABSENT:
        del parent[last]
    else:
        parent[last] = value
    return api.post(path, content=json.dumps(request), headers=JSON)


@pytest.mark.parametrize(
    ("pointer", "value", "within", "cause"),
    [
        ("/tranches/0/attach", 3, "", "3% is 0.03"),
        ("/tranches/0/attach", True, "", "valid number"),
        ("/tranches/0/attach", "3%", "", "valid number"),
        ("/tranches/0/attach", float("nan"), "", "finite"),
        ("/tranches/0/attach", 10**400, "", "number"),
        ("/tranches/0/detach", 0.03, "", "above attach"),
        ("/tranches/0/detach", ABSENT, "", "required"),
        ("/tranches/0/runing_bp", 100, "", "not a known field"),
        ("/tranches", [], "", "at least 1"),
        ("/maturity", "2006-12-20", "", "not after the valuation date"),
        ("/maturity", "01/02/2012", "", "YYYY-MM-DD"),
        ("/maturity", "2011-02-30", "", "not a day"),
        ("/maturity", "7M", "", "whole quarters"),
        ("/maturity", "9999Y", "", "at most 100 years"),
        ("/market", ABSENT, "", "required unless"),
        ("/market", DAY, "", "exactly one of rate"),
        ("/market/rate", 5, "", "5% is 0.05"),
        ("/market/valuation_date", 20070131, "", "YYYY-MM-DD"),
        ("/market/payments_per_year", 2, "", "textbook"),
        ("/market", DAY | {"discount_factors": {"1Y": 97}}, "/discount_factors/1Y", "units"),
        (
            "/market",
            DAY | {"zero_rates": {"1Y": 0, "2008-01-31": 0}},
            "/zero_rates/2008-01-31",
            "same day",
        ),
        ("/model/correlation", 30, "", "30% is 0.3"),
        ("/model/correlation", ABSENT, "", "required"),
        ("/model/type", "student", "", "one of 'gaussian'"),
        ("/model", {"type": "calibration", "id": "nope"}, "/id", "no calibration"),
        ("/portfolio", "nope", "", "no portfolio"),
        ("/portfolio", 7, "", "object"),
        (
            "/portfolio",
            {"homogeneous": {"count": 2, "spread_bp": 9, "notional": 0}},
            "",
            "notional",
        ),
        ("/portfolio/names/1/id", "A", "", "already the id"),
        (f"{NAME}/id", "A\0", "", "control characters"),
        (f"{NAME}/id", "\ud800", "", "unicode"),
        (f"{NAME}/recovery", 40, "", "40% is 0.4"),
        (f"{NAME}/recovery", 1, "", "below 1"),
        ("/portfolio/names/1/notional", 1e19, "", "less than"),
        (f"{NAME}/coupon_bp", 100, "", "upfronts"),
        (NAME, {"id": "A"}, "", "it has none"),
        (NAME, {"id": "A", "spread_bp": 5, "hazard_rate": 1}, "", "spread_bp and hazard_rate"),
        (f"{NAME}/spreads_bp", {"5Y": 50, "60m": 60}, "/60m", "same maturity as 5Y"),
        (f"{NAME}/spreads_bp", {"a/b": 50}, "/a~1b", "tenor"),
        (f"{NAME}/spreads_bp", INVERTED, "/5Y", "of 'A' is too low"),
    ],
)
def test_a_bad_price_request_names_the_field_and_the_cause(api, pointer, value, within, cause):
    found = faults(post_changed(api, "/v1/prices", PRICE, pointer, value))
    assert list(found) == [pointer + within]
    assert cause in found[pointer + within]


@pytest.mark.parametrize(
    ("pointer", "value", "where", "cause"),
    [
        ("/quotes/0/upfront", 10.34, None, "10.34% is 0.1034"),
        ("/quotes/1/running_bp", ABSENT, "/quotes/1", "needs running_bp"),
        ("/quotes/1/maturity", "2001-01-01", None, "not after"),
        ("/quotes/1/bid", 40, None, "use bid_bp"),
        ("/quotes/1/bid_bp", 40, "/quotes/1/ask_bp", "together"),
        (
            "/quotes/1",
            ITRAXX["quotes"][1] | {"bid_bp": 1, "ask_bp": 2},
            "/quotes/1/running_bp",
            "lie from",
        ),
        (
            "/quotes/0",
            ITRAXX["quotes"][0] | {"bid": 0.11, "ask": 0.1},
            "/quotes/0/ask",
            "above bid",
        ),
        (
            "/quotes/4",
            ITRAXX["quotes"][4] | {"attach": 0.6, "detach": 1},
            None,
            "most that this pool",
        ),
        (
            "/index_quotes",
            ITRAXX["index_quotes"] * 2,
            "/index_quotes/1/maturity",
            "also the maturity",
        ),
        (
            "/index_quotes/0",
            {"maturity": "5Y", "upfront": 0.9, "coupon_bp": 100},
            "/index_quotes/0/upfront",
            "too high",
        ),
        ("/prior", {"type": "gaussian", "correlation": 0}, "/prior/correlation", "above zero"),
        ("/max_index_basis", 10, None, "10% is 0.1"),
        ("/method", "magic", None, "weighted_mc"),
    ],
)
def test_a_bad_calibration_is_refused_before_it_is_a_job(api, pointer, value, where, cause):
    def newest_job():
        return [job["id"] for job in ok(api.get("/v1/jobs", params={"limit": 1}))["items"]]

    before = newest_job()
    found = faults(post_changed(api, "/v1/calibrations", ITRAXX, pointer, value))
    assert cause in found[where or pointer]
    assert newest_job() == before


@pytest.mark.parametrize(
    ("query", "pointer", "cause"),
    [
        ("label=a&attach=3&detach=0.07&maturity=5Y", "/attach", "3% is 0.03"),
        ("label=a&attach=nan&detach=0.07&maturity=5Y", "/attach", "finite"),
        ("label=a&attach=0.1&detach=0.07&maturity=5Y", "/detach", "above attach"),
        ("label=a&attach=0&detach=0.07", "/maturity", "required"),
        ("label=a&attach=0&detach=0.07&maturity=5Y&portfolo=x", "/portfolo", "not a known"),
        ("label=a&attach=0&attach=0.03&detach=0.07&maturity=5Y", "/attach", "more than once"),
        ("label=%00&attach=0&detach=0.07&maturity=5Y", "/label", "control"),
        ("label=a&attach=0&detach=0.07&maturity=5Y&portfolio=", "/portfolio", "at least 1"),
        ("attach=0&detach=0.07&maturity=5Y", "", "exactly one of calibration, label"),
    ],
)
def test_a_bad_spread_query_names_the_parameter(api, query, pointer, cause):
    assert cause in faults(api.get(f"/v1/spreads?{query}"))[pointer]


@pytest.mark.parametrize(
    ("body", "pointer", "cause"),
    [
        (b"", "", "not valid JSON"),
        (b'{"names": [', "", "line 1 column 12"),
        (b"[]", "", "object"),
        (b"null", "", "object"),
        (b"[" * 100_000, "", "nested too deeply"),
        ('{"names": [{"id": "Nestlé"}]}'.encode("cp1252"), "", "not UTF-8"),
        (
            b'{"names": [{"spreads_bp": {"5Y": 1, "5Y": 2}}]}',
            "/names/0/spreads_bp/5Y",
            "more than once",
        ),
    ],
    ids=range(7),
)
def test_an_unreadable_body_is_explained(api, body, pointer, cause):
    assert cause in faults(api.post("/v1/portfolios", content=body, headers=JSON))[pointer]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_as_windows_saves_it_is_read(api, encoding):
    body = '{"names": [{"id": "Nestlé", "spread_bp": 20}]}'.encode(encoding)
    stored = ok(api.post("/v1/portfolios", content=body, headers=JSON), 201)
    assert stored["names"][0]["id"] == "Nestlé"


@pytest.mark.parametrize(
    ("method", "path", "status"),
    [
        ("GET", "/v1/nowhere", 404),
        ("GET", "/v1/jobs/%00", 404),
        ("GET", f"/v1/calibrations/{'0' * 32}", 404),
        ("DELETE", f"/v1/portfolios/{'0' * 32}", 404),
        ("POST", f"/v1/jobs/{'0' * 32}/cancel", 404),
        ("GET", "/v1/spreads?calibration=x&attach=0&detach=1&maturity=5Y", 404),
        ("PUT", "/v1/prices", 405),
        ("POST", "/v1/prices", 415),
        ("GET", "/v1/jobs?cursor=%00", 422),
    ],
)
def test_every_error_is_a_problem(deployment, method, path, status):
    response = deployment.api.request(method, path)
    assert response.headers["content-type"] == "application/problem+json"
    assert ok(response, status)["status"] == status
