"""Compiled engines and their word-for-word twins. Nothing here imports the theory."""
