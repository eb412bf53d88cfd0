"""Three ways to know who fires next, and the queues that they are built from."""
