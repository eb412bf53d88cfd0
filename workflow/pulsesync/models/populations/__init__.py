"""Populations, their links, and sources. docs/populations.md gives the rules."""
