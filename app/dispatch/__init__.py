"""Getting queued jobs to a worker, in either deployment."""
