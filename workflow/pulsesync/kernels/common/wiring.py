"""Each seed's own network and start. All stages of a run draw them from the first's streams."""

from collections.abc import Callable, Mapping, Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from pulsesync.compiler.cache import call_kernel
from pulsesync.compiler.streams import Words, open_stream, seed_words, uniform
from pulsesync.models import returned, rules
from pulsesync.models.model import Point
from pulsesync.models.populations import parts
from pulsesync.networks import generators, kinds
from pulsesync.networks.given import Linked, Network
from pulsesync.networks.joining import Block, join
from pulsesync.networks.links import Links
from pulsesync.user_code.trials import Tried


def words_for(point: Point, purpose: str, seed: int) -> Words:
    """Each purpose has a stream of its own, so that none changes another's numbers."""
    return seed_words(f"{point.stream_name}_{purpose}", seed)


def rng_for(point: Point, purpose: str, seed: int) -> np.random.Generator:
    return np.random.default_rng([word % 2**64 for word in words_for(point, purpose, seed)])


def _call(tried: Tried, point: Point, purpose: str, seed: int) -> tuple[Any, str]:
    rng, at = rng_for(point.stages[0], purpose, seed), f"{point}, seed {seed}"
    return tried.call([point.N], {"rng": rng}, at), at


def is_drawn(point: Point) -> bool:
    """Anew for each seed."""
    network = point["network"]
    is_ours = kinds.kind_of(network) in kinds.DRAWN or isinstance(network, Linked)
    return is_ours or bool(getattr(network, "drawn_by", None))


def network_of(point: Point, seed: int) -> Network | None:
    """The user's, or None for one of ours."""
    network = point["network"]
    if isinstance(network, str | Linked):
        return None
    if not network.drawn_by:
        return network
    result, at = _call(network.drawn_by, point, "graph", seed)
    function = network.drawn_by.function
    drawn = returned.network(function, result, point.N, point["directed"], at)
    if rules.settings_of(point).travel and drawn.longest is None and drawn.links:
        raise function.refusal(
            f"gave no lengths ({at}), which travel needs. {drawn.lengths_fault}".strip()
        )
    return drawn


def count_senders(point: Point) -> int:
    return every[-1].span.stop if (every := parts.populations_of(point)) else point.N


def _between_populations(point: Point, linked: Linked, seed: int) -> Links:
    spans, links, blocks = parts.spans_of(point), parts.links_of(point), []
    for at, (sender, receiver, inputs, chance, has_loops, *_) in enumerate(links):
        words = words_for(point.stages[0], f"link {at}", seed)
        blocks.append(Block(spans[sender], spans[receiver], inputs, chance, words, has_loops))
    lengths = [linked.lengths] if linked.longest else []
    return join(blocks, count_senders(point), [link.weight for link in links], *lengths)


def links_of(point: Point, seed: int) -> Links:
    if isinstance(point["network"], Linked):
        return _between_populations(point, point["network"], seed)
    if network := network_of(point, seed):
        return network.load()
    words = words_for(point.stages[0], "graph", seed)
    return generators.generate(kinds.kind_of(point["network"]), point.N, point.values, words)


def for_each(groups: Sequence[parts.Group], value: Callable[[Point], float]) -> np.ndarray:
    """By oscillator."""
    each = np.array([value(group.point) for group in groups], float)
    return each.repeat([len(group.span) for group in groups])


def draw_shares(words: Words, shares: np.ndarray) -> None:
    stream = open_stream(words)
    for i in range(len(shares)):
        stream, shares[i] = uniform(stream)


def start_of(point: Point, seed: int) -> Mapping[str, np.ndarray]:
    """The voltages, the drives, the parameters that vary, and what else the user's start gives."""
    shares, groups, given = np.empty(2 * point.N), parts.groups_of(point), {}
    call_kernel(draw_shares, seed_words(point.stages[0].stream_name, seed), shares)
    voltages, drives = shares[: point.N], shares[point.N :]
    for _, span, own in groups:
        settings, part = rules.settings_of(own), slice(span.start, span.stop)
        voltages[part] *= settings.scatter
        drives[part] = settings.drive + settings.spread * (2 * drives[part] - 1)
    if isinstance(settings.start, Tried):
        result, at = _call(settings.start, point, "start", seed)
        function, network = settings.start.function, point["network"]
        given = returned.start(function, result, point.model, point.N, network, at)
    start = {name: for_each(groups, itemgetter(name)) for name in parts.varying_of(point)} | given
    if state := point.model.state:
        rest = next(iter(state["start"].values()))
        threshold = start.get(state["threshold_name"], rules.threshold_of(point))
        voltages = rest + (threshold - rest) * voltages
    return {"voltages": voltages, "drives": drives, **start}


def sum_inputs(targets: np.ndarray, weights: np.ndarray, sums: np.ndarray) -> None:
    for link in range(len(targets)):
        sums[np.uint32(targets[link])] += abs(weights[link]) if len(weights) else 1.0


def weigh_senders(starts: np.ndarray, weights: np.ndarray, by_sender: np.ndarray) -> bool:
    """Returns whether all links of each sender have one weight."""
    for sender in range(len(by_sender)):
        first, end = starts[sender], starts[sender + 1]
        by_sender[sender] = weights[first] if len(weights) and first < end else 1.0
        for link in range(first, end if len(weights) else first):
            if weights[link] != weights[first]:
                return False
    return True


def count_leaders(starts: np.ndarray, targets: np.ndarray, scratch: np.ndarray) -> int:
    """The parts of a network that hear no one else.

    A search from each node not yet reached leaves a root in every such part, and in others.
    Searching again from the roots, last first, reaches each of the others before its turn.
    """
    reached, roots, stack = scratch[0], scratch[1], scratch[2]
    N, n_roots, found = len(reached), 0, 0
    for search in (1, 2):
        for turn in range(N if search == 1 else n_roots):
            root = turn if search == 1 else roots[n_roots - 1 - turn]
            if reached[root] == search:
                continue
            if search == 1:
                roots[n_roots], n_roots = root, n_roots + 1
            found += search == 2
            reached[root], stack[0], size, left = search, root, 1, N - 1
            while size and left:
                node, size = stack[size - 1], size - 1
                for link in range(starts[node], starts[node + 1]):
                    other = np.uint32(targets[link])
                    if reached[other] != search:
                        reached[other], stack[size], size, left = search, other, size + 1, left - 1
            if not left:
                return 1
    return found
