"""From a checked config to jobs, and from a command line to a finished run."""
