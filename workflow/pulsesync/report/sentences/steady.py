"""The asynchronous states that the theory finds, and where their stability changes."""

from collections.abc import Iterator

from pulsesync.models.steady import are_sought, is_sparse
from pulsesync.report import wording
from pulsesync.report.section import Row, Section
from pulsesync.report.sentences.places import Sentence, grouped, prefixed, sentence, where
from pulsesync.report.wording import number

MAX_LISTED = 5
KINDS = {
    (True, True): "there is a stable asynchronous state",
    (True, False): "there is an unstable asynchronous state",
    (True, None): "there is an asynchronous state of unknown stability",
    (False, True): "silence is stable",
    (False, False): "silence is unstable",
}


def at_points(section: Section, rows: list[Row], of_one_size: bool = False) -> str:
    """Where these rows lie, of which a point may have several or none."""
    fixed = "N" if of_one_size else ""
    among = [row for row in section.point_rows if not fixed or row.place["N"] == rows[0].place["N"]]
    points = {section.place(row.place): row for row in among}
    own = dict.fromkeys(section.place(row.place) for row in rows)
    if len(own) == len(among) > 1:
        return "at every point"
    return where(section, [points[place] for place in own], among, fixed)


def _for_any_size(section: Section, table: str) -> list[Row]:
    """The theory is the same for every N, unless other parameters are tied to that."""
    largest = max(point.N for point in section.points)
    return [row for row in section.rows(table) if section.sweep.tied or row.place["N"] == largest]


def states(section: Section) -> Iterator[Sentence]:
    if not (every := _for_any_size(section, "steady_states")):
        return
    found = grouped(every, lambda row: (row.rate != 0, row.stable))
    texts = (
        f"{text} {at_points(section, found[kind], not section.sweep.tied)}"
        for kind, text in KINDS.items()
        if found[kind]
    )
    text = sentence("In the theory for N → ∞,", "; ".join(map(str.strip, texts)))
    if stable := found[True, True]:
        least = number(min(row.max_frequency for row in stable))
        text += f" Stable means that no mode grows up to a frequency of {least}, at least."
    if any(is_sparse(point) and are_sought(point) for point in section.points):
        text += " On a sparse network it neglects correlations between inputs."
    yield Sentence(text, every, "rate cv stable growth frequency max_frequency note")


def onsets(section: Section) -> Iterator[Sentence]:
    for name, rows in grouped(
        _for_any_size(section, "onsets"), lambda row: str(row.parameter)
    ).items():
        texts = [
            f"at {name} = {number(row.estimate)} (frequency {number(row.frequency)})"
            + prefixed(" with", section.place(row.place, [] if section.sweep.tied else ["N"]))
            for row in rows
        ]
        if len(rows) > MAX_LISTED:
            ends = wording.span((row.estimate for row in rows), 3)
            texts = [f"in {len(rows):,} places, at {name} = {ends}"]
        text = sentence("In theory, stability changes", wording.and_list(texts))
        yield Sentence(text, rows, "parameter estimate frequency")


def lacking(section: Section) -> Iterator[Sentence]:
    for reason, rows in grouped(section.rows("no_steady_states"), lambda row: row.reason).items():
        at = at_points(section, rows) if len(rows) < len(section.points) else ""
        text = sentence("There is no built-in theory of steady states", at, f", as {reason}")
        none = sentence("In the theory for N → ∞, no steady rate sustains itself", at)
        yield Sentence(text if reason else none, rows, "reason")
