"""What was measured, which exact states occur, and what to be careful of."""

import math
from collections.abc import Iterator

from pulsesync.analysis import criteria
from pulsesync.analysis.naming import KINDS, PERIODIC, UNNAMED
from pulsesync.config.axes import is_named
from pulsesync.report import wording
from pulsesync.report.section import Row, Section
from pulsesync.report.sentences import places
from pulsesync.report.sentences.places import Sentence, grouped, prefixed, sentence, where
from pulsesync.report.vocabulary import MEASURES, STATES, UNITLESS, term
from pulsesync.report.wording import number
from pulsesync.run_outcomes import USERS

MAX_OURS, MIN_CHANGE = 2, 0.1  # of the largest value, or of 1 if that has no unit
MAX_STATES, MAX_LISTED, MAX_APART = 12, 3, 4
QUOTED = "outcome estimate low high"


def by_key(section: Section) -> dict[str, list[Row]]:
    return grouped(section.rows("outcomes"), lambda row: section.tables.keys[row.outcome])


def _along(section: Section, axis: str, line: list[Row]) -> tuple[str, list[Row]]:
    """The ends, and an extreme between them if its interval is clear of both."""
    line = places.in_order(section, line, axis)
    others = [name for name in section.axes if name != axis]
    quoted = line if is_named(section.axes[axis]) or len(line) < 2 else [line[0], line[-1]]

    def at(row: Row) -> str:
        return prefixed("at", section.place(row.place, others))

    text = wording.and_list(f"{number(row.estimate)} {at(row)}".strip() for row in quoted)
    least, greatest = (pick(line, key=lambda row: row.estimate) for pick in (min, max))
    extremes = {
        "least": least if all(least.high < end.low for end in quoted) else None,
        "greatest": greatest if all(greatest.low > end.high for end in quoted) else None,
    }
    for word, row in extremes.items():
        if row:
            text, quoted = f"{text}, and {word}, {number(row.estimate)}, {at(row)}", [*quoted, row]
    return text, quoted


def _ranging(section: Section, noun: str, rows: list[Row], among: list[Row]) -> Sentence:
    ends, texts, quoted = [pick(row.estimate for row in rows) for pick in (min, max)], [], []
    for text in dict.fromkeys(map(number, ends)):
        alike = [row for row in rows if number(row.estimate) == text]
        texts.append(f"{text} {where(section, alike, among)}".strip())
        quoted += alike
    return Sentence(
        sentence(noun, "ranges from" if texts[1:] else "is", ", to ".join(texts)), quoted, QUOTED
    )


def _measure(section: Section, key: str, rows: list[Row], among: list[Row]) -> Sentence:
    noun = wording.opening(term(key).noun)
    if not section.axes:
        return _ranging(section, noun, rows, among)
    axis = places.main_axis(section)
    lines = grouped(rows, lambda row: section.place(row.place, without=[axis]))
    many_names = is_named(section.axes[axis]) and len(section.axes[axis]) > wording.MAX_LISTED
    if (
        len(lines) > places.MAX_LINES
        or many_names
        or len({number(row.estimate) for row in rows}) < 2
    ):
        return _ranging(section, noun, rows, among)
    parts = {others: _along(section, axis, line) for others, line in lines.items()}
    texts = [
        f"with {others} it is {text}" if others else text for others, (text, _) in parts.items()
    ]
    quoted = [row for _, own in parts.values() for row in own]
    return Sentence(
        sentence(f"{noun} is" if "" in parts else f"{noun}:", "; ".join(texts)), quoted, QUOTED
    )


def _changes(key: str, rows: list[Row]) -> bool:
    values = [row.estimate for row in rows]
    return bool(max(values) - min(values) > MIN_CHANGE * (1 if key in UNITLESS else max(values)))


def measures(section: Section) -> Iterator[Sentence]:
    """The user's own, the first of ours that change, and those in which populations differ."""
    every = by_key(section)
    known = {
        key: usable
        for key, rows in every.items()
        if (usable := [row for row in rows if math.isfinite(row.estimate) and not row.too_few])
    }
    ours = [
        key for key in (MEASURES if section.model.lists_firings else ("t_sync",)) if key in known
    ]
    changing = [key for key in ours if _changes(key, known[key])]
    users, apart = [key for key in known if key.startswith(USERS)], section.differing[:MAX_APART]
    for key in (*users, *(changing or ours)[:MAX_OURS], *(key for key in apart if key in known)):
        yield _measure(section, key, known[key], every[key])


def _total(section: Section, rows: list[Row], points: dict[str, Row]) -> str:
    own = [points[place] for place in dict.fromkeys(section.place(row.place) for row in rows)]
    runs = wording.counted(len(own) * section.sweep.seeds, "run")
    at = where(section, own, list(points.values())) if len(own) < len(points) else ""
    return f"{sum(row.count for row in rows):,} of the {runs} {at}".strip()


def _counts(section: Section, rows: list[Row], points: dict[str, Row]) -> str:
    """Where every run is in a state, and where some are."""
    if places.count_lines(section) > 1:
        return _total(section, rows, points)
    texts, seeds, among = [], section.sweep.seeds, list(points.values())
    full, some = (
        [row for row in rows if (row.count == seeds) == wanted] for wanted in (True, False)
    )
    for own in filter(
        None, [full, *([[row] for row in some] if len(some) <= MAX_LISTED else [some])]
    ):
        low, high = (pick(row.count for row in own) for pick in (min, max))
        count = f"{low:,}" if low == high else f"{low:,} to {high:,}"
        at = where(section, [points[section.place(row.place)] for row in own], among)
        texts.append(f"{count} of {wording.counted(seeds, 'run')} {at}".strip())
    return "; ".join(texts)


def states(section: Section) -> Iterator[Sentence]:
    every, columns = section.rows("patterns"), "state count n_seeds"
    points = {section.place(row.place): row for row in every}
    kinds = grouped(every, lambda row: KINDS[row.outcome])
    for kind in (kind for kind in STATES if kind in kinds and kind not in UNNAMED):
        rows = kinds[kind]
        named = grouped(rows, lambda row: str(row.state))
        if kind == "clusters" and len(named) > MAX_LISTED:
            counts = wording.span([end for row in rows for end in (row.low, row.high)], 9)
            named = {f"{counts} clusters": rows}
        elif len(named) > MAX_STATES:
            named = {kind: rows}
        text = " ".join(
            sentence(
                wording.opening(state),
                f"({STATES[state]})" if state in STATES else "",
                ": " + _counts(section, own, points),
            )
            for state, own in named.items()
        )
        yield Sentence(text, rows, f"{columns} low high" if kind == "clusters" else columns)
    # Two patterns are periodic, so a point may have two rows.
    if rows := kinds.get(PERIODIC, []):
        text = sentence("Periodic, in no named state:", _total(section, rows, points))
        yield Sentence(text, rows, columns)


def cautions(section: Section) -> Iterator[Sentence]:
    known = by_key(section)
    rows = known.get("clusters", []) if section.model.lists_firings else []
    if moving := [row for row in rows if row.late_trend == criteria.MOVING]:
        text = "Caution: the runs may not have settled by their end"
        yield Sentence(sentence(text, where(section, moving, rows)), moving, "outcome late_trend")
    rows = known.get("order", [])
    if few := [row for row in rows if row.too_few]:
        text = "Caution: there are too few firings for the order parameter and cv"
        yield Sentence(
            sentence(text, where(section, few, rows), "; raise t_max"), few, "outcome too_few"
        )
    rows = known.get("synchronised", [])
    if split := [row for row in rows if row.n_in_pieces]:
        text = "Caution: no oscillator's pulses can reach all the others in some runs"
        yield Sentence(sentence(text, where(section, split, rows)), split, "outcome n_in_pieces")
