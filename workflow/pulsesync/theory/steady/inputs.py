"""What each population hears when all fire steadily."""

from pulsesync.models import rules
from pulsesync.models.model import Point
from pulsesync.models.populations.parts import Group, groups_of, links_of, populations_of
from pulsesync.networks import kinds
from pulsesync.theory.steady.oscillator import FIXED, Input, Oscillator
from pulsesync.user_code.equations import FROM, KICKS


def _from_others(point: Point, receiver: str) -> list[Input]:
    """At first as if no pulse were lost."""
    settings, network, found = rules.settings_of(point), point["network"], []
    if network == kinds.ALL:
        return [
            Input(at, len(group.span) / point.N, settings.k, False, 0.0, FROM + group.name)
            for at, group in enumerate(groups_of(point))
        ]
    if not (every := populations_of(point)):
        degree = point["degree"]
        return [Input(0, degree, settings.k / (degree if settings.normalise else 1), True)]
    names = [population.name for population in every]
    for link, further in zip(links_of(point), network.lengths, strict=False):
        _, span, _, source = every[sender := names.index(link.sender)]
        count, size = (
            len(span) * link.chance if link.inputs is None else link.inputs,
            settings.k * link.weight,
        )
        if link.receiver != receiver or not (count and size):
            continue
        if source:
            item = Input(FIXED, count * source.constant, size, True)
        elif link.inputs:
            item = Input(sender, count, size, True, further)
        else:
            item = Input(sender, 1.0, count * size, False, further)
        found += [item._replace(origin=FROM + link.sender)] if item.rate else []
    return found


def _inputs(point: Point, group: Group) -> list[Input]:
    own = rules.settings_of(group.point)
    heard = (1 - own.loss) * (1 - own.mute)
    found = (
        [Input(FIXED, own.kick_rate, own.kick, True, 0.0, FROM + KICKS)] if own.kick_rate else []
    )
    return found + [x._replace(rate=x.rate * heard) for x in _from_others(point, group.name)]


def oscillators_of(point: Point) -> tuple[list[Oscillator], list[int]]:
    """One for all populations that are alike and hear the same; and the place of each."""
    every = [Oscillator(group.point, _inputs(point, group)) for group in groups_of(point)]
    distinct = {own.identity: own for own in every}
    places = [list(distinct).index(own.identity) for own in every]
    for own in distinct.values():
        own.inputs = [x._replace(sender=(*places, FIXED)[x.sender]) for x in own.inputs]
    return list(distinct.values()), places
