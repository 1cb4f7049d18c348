"""What the examples share: a throwaway embedded service, and a client for it."""

import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tranchery import Client

EXAMPLES = Path(__file__).parent


@contextmanager
def embedded_service() -> Iterator[Client]:
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    command = [str(Path(sys.executable).with_name("tranchery")), "serve", "--port", str(port)]
    # Leave out any production settings, so that the demo cannot touch a real store.
    environment = {k: v for k, v in os.environ.items() if not k.startswith("TRANCHERY_")}
    with (
        tempfile.TemporaryDirectory() as directory,
        tempfile.TemporaryFile("w+") as log,
        Client(f"http://127.0.0.1:{port}") as client,
        subprocess.Popen(
            command, env=environment | {"TRANCHERY_DATA_DIR": directory}, stdout=log, stderr=log
        ) as server,
    ):
        try:
            while not is_listening(port):
                if server.poll() is not None:
                    log.seek(0)
                    sys.exit(f"The service did not start:\n{log.read()}")
                time.sleep(0.2)
            yield client
        finally:
            server.terminate()


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def heeded(result: Any) -> Any:
    """Any result can carry warnings, which its reader should see."""
    for warning in result["warnings"]:
        print(f"warning: {warning['detail']}")
    return result


def example(name: str) -> Any:
    return json.loads((EXAMPLES / name).read_text())
