"""Fitting a factor model to index and tranche quotes."""
