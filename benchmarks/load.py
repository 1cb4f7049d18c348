"""A repeated GET /v1/spreads, beside a bare FastAPI route. Run by `make bench`."""

import asyncio
import re
import sys
import tempfile
import time
from pathlib import Path
from statistics import median, quantiles

from fastapi import FastAPI

from benchmarks.harness import verdict
from tests.support.deployments import Api, Embedded, Production
from tests.support.market_data import ENDLESS, ITRAXX
from tests.support.servers import ROOT, Process, spare_port

SPREAD = "/v1/spreads?label=itraxx&attach=0.04&detach=0.08&maturity=2011-12-20"
SECONDS, ROUNDS = 2.0, 5

bare = FastAPI()


@bare.get("/readyz")
async def answer() -> dict[str, float]:
    return {"par_spread_bp": 47.6}


def load(port: int, path: str, connections: int) -> list[float]:
    """Each request's seconds. On plain sockets, as an HTTP library would be the slower side."""
    request, times = f"GET {path} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode(), []

    async def ask_until(end: float) -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        while (start := time.perf_counter()) < end:
            writer.write(request)
            head = await reader.readuntil(b"\r\n\r\n")
            assert head.startswith(b"HTTP/1.1 200"), head
            await reader.readexactly(int(re.search(rb"content-length: (\d+)", head)[1]))
            times.append(time.perf_counter() - start)
        writer.close()

    async def together() -> None:
        end = time.perf_counter() + SECONDS
        await asyncio.gather(*(ask_until(end) for _ in range(connections)))

    asyncio.run(together())
    return times


def compare(kind: type[Embedded], directory: Path, bare_port: int) -> bool:
    with kind(directory, TRANCHERY_REQUESTS_PER_SECOND="1000000") as stack:
        stack.api.calibrate(ITRAXX)
        met = True
        for connections in (16, 1):
            rounds = [
                [
                    len(load(*side, connections)) / SECONDS
                    for side in ((stack.port, SPREAD), (bare_port, "/readyz"))
                ]
                for _ in range(ROUNDS)
            ]
            ours, peer = map(median, zip(*rounds, strict=True))
            rates = f"{ours:,.0f} a second against {peer:,.0f}, a ratio of {ours / peer:.2f}"
            finding = f"{kind.__name__}, {connections} at a time: {rates}"
            if connections > 1:
                met = verdict(f"{finding}, target 0.5", ours >= peer / 2)
            else:
                print(finding)
        stack.api.until_running(stack.api.submit(ENDLESS, "/v1/frontiers"))
        times = [each for _ in range(ROUNDS) for each in load(stack.port, SPREAD, 16)]
        print(f"  with a worker busy, 16 at a time: p99 {1e3 * quantiles(times, n=100)[-1]:.1f} ms")
    return met


def main() -> bool:
    with tempfile.TemporaryDirectory() as name:
        directory, port = Path(name), spare_port()
        command = [sys.executable, "-m", "uvicorn", "benchmarks.load:bare", f"--port={port}"]
        peer = Process([*command, "--no-access-log"], directory / "bare.log", cwd=ROOT)
        try:
            peer.wait_until(Api(port).is_ready)
            return all([compare(kind, directory, port) for kind in (Embedded, Production)])
        finally:
            peer.stop()


if __name__ == "__main__":
    sys.exit(not main())
