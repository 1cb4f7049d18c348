import time
from dataclasses import replace

import pytest

from app.errors import InvalidInputError
from app.operations.jobs import JOB_KINDS, read_job, submit_job
from app.schemas.calibration_requests import read_calibration_request
from tests.support.market_data import ITRAXX
from worker.runner import run_job


@pytest.fixture
def job(store):
    return submit_job(store, "calibration", read_calibration_request(ITRAXX), None).id


@pytest.fixture
def operation(monkeypatch):
    kind = JOB_KINDS["calibration"]
    return lambda run: monkeypatch.setitem(JOB_KINDS, "calibration", replace(kind, run=run))


def test_a_message_delivered_twice_runs_once(store, job):
    run_job(store, job)
    run_job(store, job)
    assert (read_job(store, job).status, read_job(store, job).attempts) == ("succeeded", 1)


def test_a_job_cancelled_in_the_queue_never_starts(store, job):
    store.ledger.cancel(job)
    run_job(store, job)
    assert (read_job(store, job).status, read_job(store, job).attempts) == ("cancelled", 0)


def test_cancelling_stops_the_work_itself(store, job, operation):
    steps = []

    def endless(_store, _request, progress):
        store.ledger.cancel(job)
        while len(steps) < 2000:
            steps.append(progress(0.5, "working"))
            time.sleep(0.01)

    operation(endless)
    run_job(store, job)
    assert len(steps) < 2000
    assert read_job(store, job).status == "cancelled"


def test_a_stopping_worker_hands_its_job_back_uncounted(store, job):
    run_job(store, job, stopping=lambda: True)
    assert (read_job(store, job).status, read_job(store, job).attempts) == ("queued", 0)


@pytest.mark.parametrize(
    ("error", "status", "detail"),
    [
        (InvalidInputError((("quotes",), "no good")), 422, "/quotes: no good"),
        (ZeroDivisionError("internal"), 500, "the job failed unexpectedly"),
    ],
)
def test_a_failure_is_recorded_as_a_problem(store, job, operation, error, status, detail):
    def broken(*_):
        raise error

    operation(broken)
    run_job(store, job)
    failed = read_job(store, job)
    assert (failed.status, failed.result_url, failed.error.status) == ("failed", None, status)
    assert failed.error.detail.startswith(detail)
