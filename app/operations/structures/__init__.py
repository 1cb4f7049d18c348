"""Step-up structures."""
