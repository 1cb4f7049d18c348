"""The production deployment's worker process. `tranchery worker` becomes this."""

import sys

from app.dispatch.broker import RUN_JOB_TASK, create_celery
from app.logs import configure_logging
from app.operations.warm_up import warm_up
from app.settings import load_settings
from app.store.store import Store
from worker.runner import run_job


def main(concurrency: str) -> None:
    configure_logging()
    settings = load_settings()
    assert settings.redis_url, "`tranchery worker` checks this"
    # A store connects on first use, which is after the fork, so children share no socket.
    store = Store(settings)
    # Before the fork, as Celery kills a child that takes over four seconds to start.
    warm_up()

    celery = create_celery(settings.redis_url.get_secret_value())

    @celery.task(name=RUN_JOB_TASK)
    def run(job_id: str) -> None:
        run_job(store, job_id)

    options = ["--hostname=tranchery@%h", "--loglevel=INFO", "--without-gossip", "--without-mingle"]
    celery.worker_main(["worker", f"--concurrency={concurrency}", *options])


if __name__ == "__main__":
    main(*sys.argv[1:])
