"""The tests that name a run's pattern. They read firing times alone, so any engine can use them.

Start with naming.py. docs/outcomes.md has the rules.
"""
