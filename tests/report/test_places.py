"""The sentence on patterns, read back word by word against random maps."""

import re
from itertools import product

import numpy as np
import pytest

from pulsesync.analysis.claims import endings
from pulsesync.analysis.claims.evidence import Evidence
from pulsesync.analysis.states import STATES
from pulsesync.analysis.summary import Summary
from pulsesync.analysis.tally import RANGES, SIGNS
from pulsesync.report.findings.patterns import patterns
from pulsesync.report.findings.places import Places
from pulsesync.report.findings.setting import Setting

NAMES = {"synchronise": "synchronised", "anti-phase": "anti_phase", "never fire": "never_fired"}
ANY_NAME = f"({'|'.join(NAMES)})"


def random_map(rng):
    """Bands across a random direction, with a few cells out of place."""
    shape = rng.integers(2, 9, rng.integers(1, 4))
    axes = {axis: list(range(size)) for axis, size in zip("xyz", shape, strict=False)}
    cells = np.array(list(product(*axes.values())))
    height = np.sin(cells @ (rng.choice([0, 0.3, 0.7], len(shape))) + rng.uniform(0, 6))
    codes = np.digitize(height, np.sort(rng.uniform(-1, 1, 2)))
    odd = rng.random(len(cells)) < rng.choice([0, 0.05])
    codes[odd] = rng.integers(0, 3, odd.sum())
    return axes, [dict(zip(axes, cell, strict=True)) for cell in cells.tolist()], codes


def sentences_on(axes, points, codes):
    """Each sentence that names places, with the line of the map that it keeps to."""
    blank = Summary(
        signs=np.zeros(len(SIGNS)), state_ranges=np.full(len(STATES) * len(RANGES) * 2, np.nan)
    )
    summaries = [
        blank | Summary(states=np.array(STATES) == list(NAMES.values())[code]) for code in codes
    ]
    for claim in endings.patterns(Evidence(axes, points, summaries, [2] * len(points), 1, 1.0)):
        text = " ".join(patterns(claim, Setting(Places(axes, len(points)), 1, 1.0)))
        for sentence in text.split(". "):
            if re.search(ANY_NAME, sentence):
                yield sentence, claim.facts.get("line", {})


def is_in(point, box):
    for axis, sign, text in re.findall(
        r"([xyz]) ([=≤≥]) ((?:\d|, \d| or \d| and \d| to \d)+)", box
    ):
        listed = {int(own) for own in re.findall(r"\d", text)}
        for low, high in re.findall(r"(\d) to (\d)", text):
            listed |= set(range(int(low), int(high)))
        value = point[axis]
        if not {"=": value in listed, "≤": value <= max(listed), "≥": value >= min(listed)}[sign]:
            return False
    return True


def is_true(sentence, line, points, codes):
    _, *pieces = re.split(ANY_NAME, sentence)
    unnamed = inside = {at for at, point in enumerate(points) if line.items() <= point.items()}
    for name, where in zip(pieces[::2], pieces[1::2], strict=True):
        having = inside & set(np.flatnonzero(codes == list(NAMES).index(name)))
        if "elsewhere" in where:
            return unnamed == having
        boxes = [box for box in where.split(" at ") if re.search("[=≤≥]|every", box)]
        named = {at for at in inside if any(is_in(points[at], box) for box in boxes)}
        total = re.search(r"(\d+) of \d+ points", where)
        if not (named <= having and int(total[1]) == len(having) if total else named == having):
            return False
        unnamed = unnamed - having
    return True


@pytest.mark.parametrize("seed", range(3))
def test_every_place_named_has_that_pattern(seed):
    rng, texts = np.random.default_rng(seed), []
    for _ in range(60):
        axes, points, codes = random_map(rng)
        said = list(sentences_on(axes, points, codes))
        texts += (sentence for sentence, _ in said)
        assert all(is_true(*own, points, codes) for own in said), said
        assert not all(is_true(*own, points, (codes + 1) % 3) for own in said), said
    for words in ("elsewhere", "for example", ", and at", "every x"):
        assert any(words in text for text in texts)
