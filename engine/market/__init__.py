"""Dates, schedules, discount and hazard curves, and pools of names."""
