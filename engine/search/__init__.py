"""Multi-objective evolutionary search. It minimises, and knows nothing of credit."""
