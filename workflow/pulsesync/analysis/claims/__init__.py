"""What the runs support saying, as data. The report only words it; docs/outcomes.md has the rules."""
