"""The two deployments as real processes, and a client for either."""

import subprocess
from collections import defaultdict
from contextlib import ExitStack, suppress

import httpx

from tests.support.servers import (
    COMPOSE,
    Postgres,
    Process,
    Redis,
    clean_environment,
    is_healthy,
    localised,
    spare_port,
    wait_until,
)

WAIT = {"Prefer": "wait=120"}


def ok(response, status=200):
    assert response.status_code == status, response.text
    return response.json()


def faults(response):
    """A 422's details, by pointer."""
    assert response.headers["content-type"] == "application/problem+json"
    found = defaultdict(str)
    for fault in ok(response, 422)["errors"]:
        found[fault["pointer"]] += fault["detail"] + "\n"
    return dict(found)


def model_of(calibration, **options):
    return {"type": "calibration", "id": calibration["id"], **options}


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


class Api(httpx.Client):
    def __init__(self, port):
        super().__init__(base_url=f"http://127.0.0.1:{port}", timeout=130, trust_env=False)

    def is_ready(self):
        with suppress(httpx.TransportError):
            return self.get("/readyz").is_success
        return False

    def submit(self, request, path="/v1/calibrations", **headers):
        return ok(self.post(path, json=request, headers=headers), 202)

    def job(self, job, **headers):
        return ok(self.get(f"/v1/jobs/{job['id']}", headers=headers))

    def until_running(self, job):
        wait_until(lambda: self.job(job)["progress"]["message"], "the job reports progress")

    def result(self, job):
        job = self.job(job, **WAIT)
        assert job["status"] == "succeeded", job
        return ok(self.get(job["result_url"]))

    def calibrate(self, request):
        return self.result(self.submit(request))

    def frontier(self, request):
        return self.result(self.submit(request, "/v1/frontiers"))

    def run(self, path, request):
        return self.result(self.submit(request, path))

    def ask(self, path, request):
        return ok(self.post(path, json=request))

    def simulate(self, request):
        return self.result(self.submit(request, "/v1/scenario-sets"))

    def upload(self, body, media_type="application/octet-stream", **query):
        headers = {"Content-Type": media_type}
        return self.post("/v1/scenario-sets", content=body, headers=headers, params=query)

    def losses(self, scenario_set, **query):
        return ok(self.get(f"/v1/scenario-sets/{scenario_set['id']}/losses", params=query))

    def price(self, request):
        return ok(self.post("/v1/prices", json=request))

    def spreads(self, request):
        return [price["par_spread_bp"] for price in self.price(request)["tranches"]]

    def spread(self, **query):
        return ok(self.get("/v1/spreads", params=query))


class Embedded:
    def __init__(self, directory, **environment):
        self.directory = directory
        self.port = spare_port()
        self.api = Api(self.port)
        self.environment = clean_environment() | environment
        self.environment |= {
            "TRANCHERY_DATA_DIR": str(directory / "data"),
            "TRANCHERY_LEASE_SECONDS": "2",
        }

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def launch(self, service):
        command = localised(COMPOSE[service]["command"], self.port)
        log = self.directory / f"{service}.log"
        return Process(command, log, env=self.environment, cwd=self.directory)

    def start(self):
        self.server = self.launch("api")
        self.server.wait_until(self.api.is_ready)

    def stop(self):
        self.server.stop()

    def worker_pids(self):
        return children_of(self.server)


class Production(Embedded):
    def __enter__(self):
        with ExitStack() as stack:
            self.postgres = stack.enter_context(Postgres())
            self.redis = stack.enter_context(Redis())
            self.environment["TRANCHERY_DATABASE_URL"] = self.postgres.new_database()
            self.environment["TRANCHERY_REDIS_URL"] = self.redis.url
            self._start_ours()
            self._servers = stack.pop_all()
        return self

    def __exit__(self, *_):
        with self._servers:
            self._stop_ours()

    def start(self):
        self.postgres.start()
        self.redis.start()
        self._start_ours()

    def stop(self):
        self._stop_ours()
        self.redis.stop()
        self.postgres.stop()

    def worker_pids(self):
        return children_of(self.worker)

    def _start_ours(self):
        migration = self.launch("migrate")
        assert migration.popen.wait(60) == 0, migration.log.read_text()
        self.worker = self.launch("worker")
        super().start()
        self.worker.wait_until(lambda: is_healthy("worker", environment=self.environment))

    def _stop_ours(self):
        super().stop()
        self.worker.stop()


def children_of(process):
    listing = subprocess.run(["ps", "-Ao", "pid=,ppid="], capture_output=True, text=True).stdout
    pairs = (map(int, line.split()) for line in listing.splitlines())
    return [pid for pid, parent in pairs if parent == process.popen.pid]
