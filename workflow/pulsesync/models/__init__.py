"""Exact simulators. Nothing here imports the theory."""
