"""What became of a run, in memory that grows with N alone. docs/outcomes.md has the rules."""
