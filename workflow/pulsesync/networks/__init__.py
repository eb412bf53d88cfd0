"""Who hears whom: generated graphs, and those that users bring."""
