"""The sentence on fates, read back word by word against random maps."""

import re
from itertools import product

import numpy as np
import pytest
from pulsesync.report.findings.outcomes import WORDINGS

from pulsesync.analysis.claims import endings
from pulsesync.analysis.claims.evidence import Evidence
from pulsesync.report.findings.places import Places
from pulsesync.report.findings.setting import Setting
from pulsesync.run_outcomes import FATES

NAMES = {"synchronised": "synchronised", "in step": "in_step", "scattered": "scattered"}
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


def headline_of(axes, points, codes):
    counts = [np.array(FATES) == list(NAMES.values())[code] for code in codes]
    evidence = Evidence(axes, points, [{"fates": own.astype(int)} for own in counts], 1, 1.0)
    (claim,) = endings.fates(evidence)
    return WORDINGS["fates"](claim, Setting(Places(axes, len(points)), 1, 1.0))[0]


def is_in(point, box):
    for axis, sign, text in re.findall(r"([xyz]) ([=≤≥]) ((?:\d|, \d| or \d| to \d)+)", box):
        listed = {int(own) for own in re.findall(r"\d", text)}
        for low, high in re.findall(r"(\d) to (\d)", text):
            listed |= set(range(int(low), int(high)))
        value = point[axis]
        if not {"=": value in listed, "≤": value <= max(listed), "≥": value >= min(listed)}[sign]:
            return False
    return True


def is_true(headline, points, codes):
    _, *pieces = re.split(ANY_NAME, headline)
    unnamed = set(range(len(points)))
    for name, where in zip(pieces[::2], pieces[1::2], strict=True):
        having = set(np.flatnonzero(codes == list(NAMES).index(name)))
        if "elsewhere" in where:
            return unnamed == having
        if "most of the rest" in where:
            return 2 * len(unnamed & having) > len(unnamed)
        boxes = [box for box in where.split("or at") if re.search("[=≤≥]|every point", box)]
        named = {at for at, point in enumerate(points) if any(is_in(point, own) for own in boxes)}
        total, more = re.search(r"(\d+) of \d+ points", where), re.search(r"(\d+) more", where)
        stated = int(total[1]) if total else len(named) + int(more[1]) if more else None
        is_whole = "most of the rest" in headline or stated or named == having
        if not (named <= having and is_whole and stated in (None, len(having))):
            return False
        unnamed -= named
    return True


@pytest.mark.parametrize("seed", range(3))
def test_every_place_named_has_that_fate(seed):
    rng, headlines = np.random.default_rng(seed), []
    for _ in range(60):
        axes, points, codes = random_map(rng)
        headlines.append(headline := headline_of(axes, points, codes))
        assert is_true(headline, points, codes), headline
        assert not is_true(headline, points, (codes + 1) % 3), headline
    for words in ("elsewhere", "most of the rest", "such as", "or at"):
        assert any(words in headline for headline in headlines)
