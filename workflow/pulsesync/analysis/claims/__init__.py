"""What the runs support, as data. The report only words it; docs/outcomes.md has the rules."""
