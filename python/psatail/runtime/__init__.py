"""Limits, executors, seeds, argument checks and warnings."""
