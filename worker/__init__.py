"""Claims a job, runs its operation and records the outcome."""
