"""Tranches and their legs."""
