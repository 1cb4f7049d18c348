"""What an API key may do."""

from enum import StrEnum


class Access(StrEnum):
    READ_WRITE = "read-write"
    READ_ONLY = "read-only"
    METRICS = "metrics"  # /metrics and nothing else, as those figures span all desks
