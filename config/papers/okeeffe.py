from math import nan

# The exact probability of synchrony, for the values of N that are not prime.
COMPOSITE = {4: 227 / 256, 6: 42275 / 46656, 8: 15682639 / 16777216}


def theory(N):
    """For a prime N, the chance of synchrony is 1 - N^-N."""
    is_prime = all(N % factor for factor in range(2, N))
    return {"synchronised": 1 - N**-N if is_prime else COMPOSITE.get(N, nan)}
