"""The embedded deployment's worker process. `app.dispatch.embedded` starts and supervises it."""

import os
import sys
import threading

from app.logs import configure_logging
from app.operations.warm_up import warm_up
from app.settings import load_settings
from app.store.store import Store
from worker.runner import run_job

_IDLE_SECONDS = 1.0


def main() -> None:
    configure_logging()
    woken, orphaned = threading.Event(), threading.Event()

    def listen() -> None:
        # Unbuffered, as a daemon thread that holds the buffer's lock would abort the exit.
        while os.read(sys.stdin.fileno(), 4096):
            woken.set()
        orphaned.set()
        woken.set()

    threading.Thread(target=listen, daemon=True).start()
    store = Store(load_settings())
    warm_up()
    print("ready", flush=True)
    while not orphaned.is_set():
        if job_id := store.ledger.oldest_queued():
            run_job(store, job_id, orphaned.is_set)
        else:
            woken.wait(_IDLE_SECONDS)
            woken.clear()


if __name__ == "__main__":
    main()
