"""Predictions for N -> infinity. Nothing here imports the simulators."""
