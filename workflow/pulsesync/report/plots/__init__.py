"""One module per kind of figure. Each turns a sweep's tables into figures."""
