"""From what the user typed to a checked description of the sweeps."""
