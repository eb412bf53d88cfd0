"""One reader per family of formats. All hand their edges to edges.py, which has the rules."""
