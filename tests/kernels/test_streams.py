import numba
import numpy as np
from scipy import stats

from points import point_of
from pulsesync.compiler.streams import TAIL_START, exponential, open_stream, random_bits, seed_words
from pulsesync.kernels.paper import bag as bags

WORDS = seed_words("any name", 0)


@numba.njit
def fill(words, bits, exponentials):
    stream = open_stream(words)
    for index in range(len(bits)):
        stream, bits[index] = random_bits(stream)
    for index in range(len(exponentials)):
        stream, exponentials[index] = exponential(stream)


def test_bits_are_numpys_sfc64():
    ours = np.empty(1000, np.uint64)
    fill(WORDS, ours, np.empty(0))
    theirs = np.random.SFC64()
    state = np.array([*WORDS, 1], np.int64).view(np.uint64)
    theirs.state = theirs.state | {"state": {"state": state}}
    assert np.array_equal(ours, theirs.random_raw(1000))


def test_exponentials_have_the_right_body_and_tail():
    draws = np.empty(20_000_000)
    fill(WORDS, np.empty(0, np.uint64), draws)
    counts, _ = np.histogram(np.exp(-draws), bins=4000, range=(0, 1))
    assert stats.chisquare(counts).pvalue > 1e-3
    assert stats.kstest(draws[draws > TAIL_START] - TAIL_START, "expon").pvalue > 1e-3

    slightly_wrong, _ = np.histogram(np.exp(-1.01 * draws), bins=4000, range=(0, 1))
    assert stats.chisquare(slightly_wrong).pvalue < 1e-6


def test_every_part_of_a_runs_identity_changes_its_stream():
    base = point_of("scrambler", 100, 1.0, 0.0)
    points = [
        base,
        point_of("scrambler_fixed", 100),
        base.replace(N=101),
        base.replace(k=float(np.nextafter(1, 2))),
        base.replace(leak=1e-300),
    ]
    assert len({seed_words(point.stream_name, seed) for point in points for seed in (0, 1)}) == 10


@numba.njit
def take_and_return(bag, clusters, words, picks):
    stream = open_stream(words)
    shift, n_chunks, _ = bags.lay_out(bag, clusters)
    for index in range(len(picks)):
        stream, picks[index] = bags.take(bag, shift, n_chunks, stream)
        n_chunks = bags.put(bag, shift, n_chunks, picks[index])


def test_bag_picks_every_cluster_alike():
    # Enough clusters for chunks of many slots, most classes ending in a partly filled one.
    counts = {1: 100_001, 2: 33, 3: 31, 17: 1, 254: 5000}
    large = np.repeat([255, 256, 10**10], [40, 7, 300])
    bag = bags.empty_bag(10**6)
    bag.counts[list(counts)] = list(counts.values())
    bag.counts[255], bag.large[: len(large)] = len(large), large
    picks = np.empty(5_000_000, np.int64)
    take_and_return(bag, bag.counts.sum(), WORDS, picks)

    sizes, seen = np.unique(picks, return_counts=True)
    expected = np.array([*counts.values(), 40, 7, 300])
    assert list(sizes) == [*counts, 255, 256, 10**10]
    assert stats.chisquare(seen, expected / expected.sum() * len(picks)).pvalue > 1e-3
