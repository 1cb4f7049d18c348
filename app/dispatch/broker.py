"""The production deployment's workers: Celery on Redis. A message is only a job's id."""

import redis
from celery import Celery

from app.store.cache import connect_to_redis

RUN_JOB_TASK = "tranchery.run_job"


def create_celery(redis_url: str) -> Celery:
    """There is no result backend: results go to the database."""
    celery = Celery("tranchery", broker=redis_url, set_as_current=False)
    celery.conf.update(
        accept_content=["json"],
        task_default_queue="tranchery",
        task_ignore_result=True,
        # Together these stop a busy worker from holding jobs that an idle one could run.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        # The dispatcher's next sweep is the retry.
        task_publish_retry=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={"socket_connect_timeout": 2, "socket_timeout": 10},
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_hijack_root_logger=False,
    )
    return celery


class CeleryWorkers:
    def __init__(self, redis_url: str) -> None:
        self._celery = create_celery(redis_url)
        self._redis = connect_to_redis(redis_url)

    def supervise(self) -> None:
        """Celery workers are run by the operator."""

    def notify(self, job_id: str) -> None:
        # Publishing to a broker that is down would block for longer than this does.
        self._redis.ping()
        self._celery.send_task(RUN_JOB_TASK, args=[job_id])

    def fault(self) -> str | None:
        try:
            self._redis.ping()
        except redis.RedisError:
            return "Redis cannot be reached"
        return None

    def close(self) -> None:
        self._celery.close()
        self._redis.close()
