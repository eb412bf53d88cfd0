"""The words for the claims that the analysis makes. Nothing here decides what is true."""
