"""The database, the job ledger and the scenario cache."""
