"""Whole-or-nothing files, their formats, and the digests that say what made them."""
