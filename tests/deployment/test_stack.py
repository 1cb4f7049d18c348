"""Whole deployments: restarts, deaths and outages."""

import os
import signal

import redis

from tests.support.deployments import ok
from tests.support.market_data import ITRAXX, SLOW, example
from tests.support.servers import is_healthy, wait_until

TRANCHE = {"attach": 0.04, "detach": 0.08, "maturity": "2011-12-20"}


def test_the_main_flow_survives_a_restart_of_everything(deployment):
    api = deployment.api
    calibration = api.calibrate(example("calibration.json") | {"label": "restart"})
    pool = ok(api.post("/v1/portfolios", json=example("bespoke_portfolio.json")), 201)
    query = {"label": "restart", "portfolio": pool["id"], **TRANCHE}
    before = api.spread(**query)
    assert calibration["converged"]
    assert before["par_spread_bp"] > 0
    unfinished = api.submit(ITRAXX)

    deployment.stop()
    deployment.start()
    assert ok(api.get(f"/v1/calibrations/{calibration['id']}")) == calibration
    assert api.spread(**query) == before
    assert api.result(unfinished)["converged"]
    assert is_healthy("api", deployment.port)


def test_both_deployments_give_the_same_numbers(embedded, production):
    assert embedded.api.calibrate(ITRAXX)["fit"] == production.api.calibrate(ITRAXX)["fit"]


def test_a_killed_workers_job_runs_again(deployment):
    api = deployment.api
    job = api.submit(SLOW)
    api.until_running(job)
    for pid in deployment.worker_pids():
        os.kill(pid, signal.SIGKILL)
    assert api.result(job)["fit"]
    assert api.job(job)["attempts"] == 2


def test_the_embedded_worker_does_not_outlive_a_killed_service(embedded):
    job = embedded.api.submit(SLOW)
    embedded.api.until_running(job)
    embedded.server.kill()
    embedded.start()
    assert embedded.api.result(job)["fit"]
    # The orphan handed the job back, rather than leaving its lease to run out or finishing it.
    assert embedded.api.job(job)["attempts"] == 1


def test_the_worker_leaves_its_scenario_matrix_in_redis_for_the_api(production):
    api, cache = production.api, redis.Redis.from_url(production.redis.url)

    def entries():
        return set(cache.scan_iter("tranchery:scenarios:*"))

    before = entries()
    calibration = api.calibrate(ITRAXX | {"market": ITRAXX["market"] | {"rate": 0.0412}})
    (entry,) = entries() - before
    assert cache.ttl(entry) > 0
    cached = api.spread(calibration=calibration["id"], **TRANCHE)
    assert entries() - before == {entry}

    cache.delete(entry)
    assert api.spread(calibration=calibration["id"], **TRANCHE) == cached
    assert cache.exists(entry)


def test_with_redis_down_spreads_answer_and_jobs_wait(production):
    api = production.api
    calibration = api.calibrate(ITRAXX)
    before = api.spread(calibration=calibration["id"], **TRANCHE)
    production.redis.stop()
    try:
        assert "Redis" in ok(api.get("/readyz"), 503)["detail"]
        assert api.spread(calibration=calibration["id"], **TRANCHE) == before
        job = api.submit(ITRAXX)
    finally:
        production.redis.start()
    assert api.result(job)["fit"] == calibration["fit"]


def test_with_postgres_down_the_answer_is_to_retry(production):
    api = production.api
    production.postgres.stop()
    try:
        response = api.get("/v1/jobs")
        assert (response.status_code, response.headers["Retry-After"]) == (503, "1")
        assert "database" in ok(api.get("/readyz"), 503)["detail"]
        assert ok(api.get("/healthz")) == {"status": "ok"}
    finally:
        production.postgres.start()
    wait_until(api.is_ready, "the service is ready again")
    assert api.calibrate(ITRAXX)["converged"]
