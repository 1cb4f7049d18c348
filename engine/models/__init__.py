"""Factor models: weighted scenarios, and default probabilities conditional on each."""
