"""Ensemble statistics, fits and verdicts. docs/statistics.md gives the method."""
