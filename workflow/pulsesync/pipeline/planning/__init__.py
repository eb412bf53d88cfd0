"""From a config to jobs: their keys, their needs, and proof of what is already done."""
