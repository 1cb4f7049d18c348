"""Requests generated from our own OpenAPI document, valid and not. None may get a 5xx."""

import os
import subprocess

from tests.support.deployments import Embedded, ok
from tests.support.servers import clean_environment

EXAMPLES = os.environ.get("SCHEMATHESIS_EXAMPLES", "10")


def test_no_request_gets_a_server_error(tmp_path):
    limits = {"TRANCHERY_REQUEST_SECONDS": "2", "TRANCHERY_JOB_SECONDS": "5"}
    with Embedded(tmp_path, **limits) as deployment:
        command = ["schemathesis", "run", f"{deployment.api.base_url}/openapi.json", "--seed=1"]
        command += ["--checks=not_a_server_error", "--phases=examples,fuzzing"]
        command += [f"--max-examples={EXAMPLES}", "--suppress-health-check=all", "--no-shrink"]
        command += ["--generation-database=none", "--request-timeout=320"]
        options = {
            "cwd": tmp_path,
            "env": clean_environment(),
            "capture_output": True,
            "text": True,
        }
        finished = subprocess.run(command, **options)
        assert finished.returncode == 0, finished.stdout[-5000:] + finished.stderr[-2000:]
        assert len([line for line in deployment.log() if line["message"] == "request"]) > 200
        failed = ok(deployment.api.get("/v1/jobs", params={"status": "failed", "limit": 500}))[
            "items"
        ]
        assert not [job for job in failed if job["error"]["status"] == 500]
