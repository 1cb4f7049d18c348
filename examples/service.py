"""What the examples share: a throwaway embedded service, and calls to it."""

import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import httpx

EXAMPLES = Path(__file__).parent


@contextmanager
def embedded_service() -> Iterator[httpx.Client]:
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    command = [str(Path(sys.executable).with_name("tranchery")), "serve", "--port", str(port)]
    # Leave out any production settings, so that the demo cannot touch a real store.
    environment = {k: v for k, v in os.environ.items() if not k.startswith("TRANCHERY_")}
    with (
        tempfile.TemporaryDirectory() as directory,
        tempfile.TemporaryFile("w+") as log,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=330, trust_env=False) as client,
        subprocess.Popen(
            command, env=environment | {"TRANCHERY_DATA_DIR": directory}, stdout=log, stderr=log
        ) as server,
    ):
        try:
            deadline = time.monotonic() + 300
            while not is_ready(client):
                if server.poll() is not None or time.monotonic() > deadline:
                    log.seek(0)
                    sys.exit(f"The service did not start:\n{log.read()}")
                time.sleep(0.2)
            yield client
        finally:
            server.terminate()


def is_ready(client: httpx.Client) -> bool:
    with suppress(httpx.TransportError):
        return client.get("/readyz").is_success
    return False


def answer(response: httpx.Response) -> Any:
    if response.is_error:
        sys.exit(f"{response.url.path}: {response.json()['detail']}")
    for warning in response.json().get("warnings", []):
        print(f"warning: {warning['detail']}")
    return response.json()


def example(name: str) -> Any:
    return json.loads((EXAMPLES / name).read_text())


def run_job(client: httpx.Client, path: str, request: object) -> Any:
    job = answer(client.post(path, json=request, headers={"Prefer": "wait=300"}))
    if job["status"] != "succeeded":
        sys.exit(f"The job is {job['status']}: {job['error']}")
    return answer(client.get(job["result_url"]))
