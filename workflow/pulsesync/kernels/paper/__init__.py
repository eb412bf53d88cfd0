"""The kernels of the paper's three models."""
