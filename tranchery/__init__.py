"""The Python client. These names are public, and no others in this distribution are."""

from tranchery.client import Client
from tranchery.errors import JobError, ServiceError, TrancheryError, UnreachableError
from tranchery.types import Job, Prices, Spread

__all__ = [
    "Client",
    "Job",
    "JobError",
    "Prices",
    "ServiceError",
    "Spread",
    "TrancheryError",
    "UnreachableError",
]
