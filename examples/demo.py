"""Start the embedded service, calibrate to index quotes over HTTP, and price a bespoke tranche."""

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


def print_fit(calibration: dict[str, Any]) -> None:
    print(f"\n{'tranche':>8} {'market':>10} {'model':>10}")
    for row in calibration["fit"]:
        if row["upfront"]:
            market, model = f"{row['upfront']:.2%}", f"{row['model_upfront']:.2%}"
        else:
            market, model = f"{row['running_bp']:.2f}bp", f"{row['model_par_spread_bp']:.2f}bp"
        tranche = f"{100 * row['attach']:g}-{row['detach']:.0%}"
        print(f"{tranche:>8} {market:>10} {model:>10}")
    for row in calibration["index_basis"]:
        print(f"{'index':>8} {row['quoted_bp']:>8.2f}bp {row['fitted_bp']:>8.2f}bp")
    print(f"converged: {str(calibration['converged']).lower()}")


def main() -> None:
    print("Starting the service (the first start compiles its kernels)...", flush=True)
    with embedded_service() as client:
        print("Calibrating to CDX.NA.IG 5Y quotes of 2007-01-31, on a made-up pool of 125 names.")
        print_fit(run_job(client, "/v1/calibrations", example("calibration.json")))

        pool = answer(client.post("/v1/portfolios", json=example("bespoke_portfolio.json")))
        tranche = {"attach": 0.04, "detach": 0.08, "maturity": "2011-12-20"}
        query = {"label": "cdx-ig", "portfolio": pool["id"], **tranche}
        spread = answer(client.get("/v1/spreads", params=query))
        print(
            f"\nBespoke 4-8% tranche on {pool['name_count']} made-up names, to"
            f" {spread['maturity_date']}: {spread['par_spread_bp']:.1f}bp"
        )


if __name__ == "__main__":
    main()
