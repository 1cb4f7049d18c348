"""What an API process counts, for Prometheus."""

from prometheus_client import Counter, Gauge, Histogram

REQUEST_SECONDS = Histogram(
    "tranchery_request_seconds",
    "From the start of a request to the end of its answer.",
    ["method", "route", "status"],
    buckets=(0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300),
)
JOB_SECONDS = Histogram(
    "tranchery_job_seconds",
    "The last attempt of each job that has ended, on any worker.",
    ["kind", "status"],
    buckets=(0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000),
)
JOBS = Gauge("tranchery_jobs", "Jobs that have not ended.", ["queue", "status"])
CACHE_LOOKUPS = Counter(
    "tranchery_cache_lookups", "This process's lookups in each cache.", ["cache", "outcome"]
)
