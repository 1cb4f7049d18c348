"""Thin HTTP routes over the operations."""
