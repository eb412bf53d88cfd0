import numpy as np
from scipy import integrate, optimize, sparse, special


def network(N, rng, inputs=1250, g=5.0):
    """A fifth of the neurons, and of everyone's inputs, inhibit, g times as strongly."""
    inhibitory, heard = N // 5, np.empty((N, inputs), np.int32)
    for i in range(N):
        for first, end, part in (
            (0, inhibitory, heard[i, : inputs // 5]),
            (inhibitory, N, heard[i, inputs // 5 :]),
        ):
            chosen = first + rng.choice(end - first - (first <= i < end), len(part), replace=False)
            part[:] = chosen + ((first <= i < end) & (chosen >= i))  # nobody hears itself
    starts = np.arange(N + 1, dtype=np.int32) * inputs
    links = sparse.csc_array((np.ones(heard.size, bool), heard.ravel(), starts), (N, N)).tocsr()
    links.data = np.repeat(np.where(np.arange(N) < inhibitory, -g, 1.0), np.diff(links.indptr))
    return links


def theory(inputs, g, k, drive, kick, kick_rate, refractory):
    """The rate at which white noise, with the mean and variance of all inputs, makes one fire."""

    def response(rate):
        mean = drive + kick * kick_rate + k * inputs * rate * (4 - g) / 5
        noise = np.sqrt(kick**2 * kick_rate + k**2 * inputs * rate * (4 + g**2) / 5)
        passage = integrate.quad(
            lambda x: special.erfcx(-x), -mean / noise, min((1 - mean) / noise, 25)
        )[0]
        return 1 / (refractory + np.sqrt(np.pi) * passage)

    return {"rate": optimize.brentq(lambda rate: response(rate) - rate, 0, 1 / refractory)}
