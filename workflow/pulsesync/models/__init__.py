"""What can be simulated. A module here that defines MODELS adds them to the catalogue."""
