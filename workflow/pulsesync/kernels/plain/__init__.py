"""The rules word for word. The fast kernels are tested against these."""
