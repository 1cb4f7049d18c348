"""Calls to a Tranchery service, with safe retries."""

import math
import secrets
import time
from collections.abc import Callable, Iterator, Mapping
from itertools import count
from pathlib import Path
from typing import Any, Literal, Self, cast
from urllib.parse import quote

import httpx

from tranchery.errors import JobError, ServiceError, UnreachableError
from tranchery.types import Job, Json, Prices, Spread

Collection = Literal[
    "calibrations",
    "frontiers",
    "structures",
    "scenario-sets",
    "revaluations",
    "sensitivities",
    "cdo-squared",
]
Question = Literal["prices", "comparisons", "concentrations", "cds", "curves", "baskets"]
TableKind = Literal["portfolio", "quotes", "curve", "history"]
Watcher = Callable[[Job], None]

_WORTH_RETRYING = {429, 502, 503, 504}
_LONGEST_PAUSE = 10.0
_NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)


class Client:
    """Requests and results are the API's own JSON, as dictionaries.

    A call that meets a broken connection or a busy service is tried again for `patience` seconds.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        key: str | None = None,
        *,
        patience: float = 30.0,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        self._patience = patience
        self._http = httpx.Client(
            base_url=url,
            headers={"Authorization": f"Bearer {key}"} if key else {},
            timeout=httpx.Timeout(600, connect=5),
            transport=transport,
            # A proxy that the environment names cannot reach this machine's own loopback.
            trust_env=httpx.URL(url).host not in ("127.0.0.1", "localhost", "::1"),
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def ask(self, question: Question, request: Mapping[str, Any]) -> Json:
        """Anything that is answered at once."""
        return cast(Json, self._send("POST", f"/v1/{question}", json=request).json())

    def price(self, request: Mapping[str, Any]) -> Prices:
        return cast(Prices, self.ask("prices", request))

    def spread(self, attach: float, detach: float, maturity: str, **query: str | float) -> Spread:
        """`query` needs `calibration` or `label`."""
        query |= {"attach": attach, "detach": detach, "maturity": maturity}
        return cast(Spread, self._send("GET", "/v1/spreads", params=query).json())

    def read_table(self, kind: TableKind, table: Path | str | bytes, **options: str) -> Json:
        """From a file's path or its bytes. The answer's `fields` go into a request."""
        content = table if isinstance(table, bytes) else Path(table).read_bytes()
        terms: Json = {
            "content": content,
            "params": options,
            "headers": {"Content-Type": "application/octet-stream"},
        }
        return cast(Json, self._send("POST", f"/v1/tables/{kind}", **terms).json())

    def store_portfolio(self, portfolio: Mapping[str, Any]) -> Json:
        return cast(
            Json, self._send("POST", "/v1/portfolios", repeatable=False, json=portfolio).json()
        )

    def submit(
        self,
        collection: Collection,
        request: Mapping[str, Any],
        *,
        idempotency_key: str | None = None,
    ) -> Job:
        """However often it has to be sent, it makes one job."""
        headers = {"Idempotency-Key": idempotency_key or secrets.token_hex(16)}
        return cast(
            Job, self._send("POST", f"/v1/{collection}", json=request, headers=headers).json()
        )

    def wait(
        self, job: Job | str, *, timeout: float = math.inf, watcher: Watcher | None = None
    ) -> Json:
        """Its result. After `timeout` seconds this raises `TimeoutError`, and the job goes on."""
        give_up_at = time.monotonic() + timeout
        while True:
            hold = max(min(0.25 if watcher else 20, give_up_at - time.monotonic()), 0)
            job = cast(
                Job, self._send("GET", _path(job), headers={"Prefer": f"wait={hold:.2f}"}).json()
            )
            if watcher:
                watcher(job)
            if job["result_url"]:
                return cast(Json, self._send("GET", job["result_url"]).json())
            if job["status"] in ("failed", "cancelled"):
                raise JobError(job)
            if time.monotonic() >= give_up_at:
                raise TimeoutError(f"job {job['id']} is still {job['status']}")

    def run(self, collection: Collection, request: Mapping[str, Any]) -> Json:
        """Submits a job and waits for its result. Read the result's `warnings`."""
        return self.wait(self.submit(collection, request))

    def cancel(self, job: Job | str) -> Job:
        return cast(Job, self._send("POST", f"{_path(job)}/cancel").json())

    def jobs(self, status: str | None = None) -> Iterator[Job]:
        """Newest first."""
        return cast(Iterator[Job], self._listed("jobs", status=status))

    def results(self, collection: Collection, label: str | None = None) -> Iterator[Json]:
        """Their summaries, newest first."""
        return self._listed(collection, label=label)

    def result(self, collection: Collection, identifier: str) -> Json:
        return cast(
            Json, self._send("GET", f"/v1/{collection}/{quote(identifier, safe='')}").json()
        )

    def _listed(self, collection: str, **filters: str | None) -> Iterator[Json]:
        query = {name: value for name, value in filters.items() if value}
        while True:
            page = self._send("GET", f"/v1/{collection}", params=query).json()
            yield from page["items"]
            if not page["next_cursor"]:
                return
            query["cursor"] = page["next_cursor"]

    def _send(
        self, method: str, path: str, *, repeatable: bool = True, **terms: Any
    ) -> httpx.Response:
        """What is not `repeatable` is sent again only if it surely had no effect."""
        give_up_at = time.monotonic() + self._patience
        for attempt in count():
            pause = min(0.1 * 2**attempt, _LONGEST_PAUSE)
            failure: Exception
            try:
                response = self._http.request(method, path, **terms)
            except httpx.TransportError as error:
                address = self._http.base_url.copy_with(userinfo=b"")
                failure = UnreachableError(f"no answer from {address}: {error}")
                may_retry = repeatable or isinstance(error, _NEVER_SENT)
            else:
                if response.is_success:
                    return response
                failure = ServiceError(_problem(response))
                may_retry = response.status_code in (_WORTH_RETRYING if repeatable else {429})
                if (asked := response.headers.get("Retry-After", "")).isdigit():
                    pause = max(pause, int(asked))
            if not may_retry or time.monotonic() + pause > give_up_at:
                break
            time.sleep(pause)
        raise failure


def _path(job: Job | str) -> str:
    return f"/v1/jobs/{quote(job if isinstance(job, str) else job['id'], safe='')}"


def _problem(response: httpx.Response) -> Json:
    """A proxy's error page is not one of ours."""
    if response.headers.get("Content-Type") == "application/problem+json":
        return cast(Json, response.json())
    return {"status": response.status_code, "detail": response.reason_phrase}
