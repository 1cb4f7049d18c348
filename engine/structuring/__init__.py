"""Choosing a pool's weights."""
