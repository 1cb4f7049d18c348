import json
from copy import deepcopy

import pytest

from tests.compatibility.contract import SNAPSHOT, breaks, current

RELEASED = json.loads(SNAPSHOT.read_text())


def test_the_api_breaks_no_program_written_against_the_snapshot():
    assert not sorted(set(breaks(RELEASED, now := current())))
    assert json.loads(json.dumps(now)) == RELEASED, "nothing is broken, so run `make snapshot`"


def field(document, schema, name):
    return document["components"]["schemas"][schema]["properties"][name]


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda d: d["paths"].pop("/v1/cds"), "POST /v1/cds is gone"),
        (lambda d: d["paths"]["/v1/spreads"]["get"]["parameters"].pop(), "is gone"),
        (
            lambda d: d["components"]["schemas"]["Job"]["properties"].pop("attempts"),
            "attempts is gone",
        ),
        (lambda d: d["components"]["schemas"]["Market"]["required"].append("rate"), "now required"),
        (lambda d: field(d, "Market", "conventions")["enum"].pop(), "lost a value"),
        (lambda d: field(d, "Market", "payments_per_year").update(maximum=4), "accepts less"),
        (lambda d: field(d, "Name", "recovery").update(default=0.3), "another default"),
        (
            lambda d: field(d, "Job", "attempts").update(
                anyOf=[{"type": "integer"}, {"type": "null"}]
            ),
            "may now be",
        ),
    ],
)
def test_each_kind_of_break_is_noticed(change, complaint):
    change(changed := deepcopy(RELEASED))
    assert any(complaint in found for found in breaks(RELEASED, changed))


def test_an_addition_is_no_break():
    changed = deepcopy(RELEASED)
    for schema in ("Market", "Job"):
        changed["components"]["schemas"][schema]["properties"]["new"] = {"type": "string"}
    field(changed, "Market", "conventions")["enum"].append("new")
    assert not list(breaks(RELEASED, changed))
