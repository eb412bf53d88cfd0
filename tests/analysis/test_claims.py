"""Claims on random tables of runs whose truth is known, read by an independent checker."""

import copy
import re
from dataclasses import asdict
from itertools import product

import numpy as np
import pandas as pd
import pytest

from claim_checker import is_true
from pulsesync.analysis import tally
from pulsesync.analysis.claims.choosing import claims_on
from pulsesync.analysis.claims.evidence import Evidence
from pulsesync.analysis.states import Conditions
from pulsesync.analysis.summary import Summary
from pulsesync.models.model import Noise
from pulsesync.report.findings.places import Places
from pulsesync.report.findings.selection import WORDINGS
from pulsesync.report.findings.setting import Setting
from pulsesync.run_outcomes import FATES, PATTERNS, RUN_OUTCOMES

AXES, T_MAX, WIDTH = {"x": [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0], "y": [0.0, 1.0]}, 100.0, 0.3
# The chance of synchrony, and the median time that it takes; the other runs end in two clusters.
LAWS = {
    "flat": lambda x, y: (1, 10),
    "monotone": lambda x, y: (1, 30 * 0.7**x),
    "re-entrant": lambda x, y: (0.01 if 2 <= x <= 4 else 0.99, 10),
    "humped": lambda x, y: (1, 30 * 0.5 ** abs(x - 3)),
    "opposite": lambda x, y: (1, 30 * 0.7 ** (x if y else 6 - x)),
    "bistable": lambda x, y: (0.5, 10),
    "censored": lambda x, y: (1, 6 * 2.5**x),
}


def table_of(pattern, **known):
    together = np.isin(pattern, ["synchronised", "in_step"])
    repeats = np.where(together | (pattern == "clusters"), 1, np.nan)
    fate = np.where(np.isin(pattern, FATES), pattern, "scattered")
    usual = {"periods": T_MAX, "silent": 0.0, "reached": 1.0, "pull": 1.0, "slip": 1.0, "breaks": 0}
    usual |= {"pattern": pattern, "fate": fate, "ratio": repeats}
    usual["groups"] = np.select([together, pattern == "clusters"], [1, 2], np.nan)
    return pd.DataFrame(dict.fromkeys(("t_sync", *RUN_OUTCOMES), np.nan) | usual | known)


def runs_of(law, n_seeds, rng):
    tables = []
    for x, y in product(*AXES.values()):
        chance, median = law(x, y)
        t = median * rng.lognormal(0, WIDTH, n_seeds)
        pattern = np.select(
            [rng.random(n_seeds) > chance, t < T_MAX], ["clusters", "synchronised"], "unlocked"
        )
        t[pattern != "synchronised"] = np.nan
        rate = rng.lognormal(0, 0.3, n_seeds)
        tables.append(table_of(pattern, x=x, y=y, t_sync=t, t_in_step=t, rate=rate))
    return tables


def claims_of(tables, axes=AXES, noisy=False):
    summaries = []
    for runs in tables:
        each = {name: runs[name].to_numpy() for name in runs}
        each["fate"] = runs["fate"].map(FATES.index).to_numpy()
        each["pattern"] = runs["pattern"].map(PATTERNS.index).to_numpy()
        summaries.append(
            tally.summarise(each, Conditions(runs.get("N", [100])[0], T_MAX, Noise(noisy)))
        )
        summaries[-1] |= tally.summary_of_numbers("user/m", each["m"]) if "m" in each else Summary()
    labels = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    sizes, users = [point.get("N", 100) for point in labels], ["user/m"] * ("m" in tables[0])
    return claims_on(
        Evidence(axes, labels, summaries, sizes, len(tables[0]), T_MAX, users_measures=users)
    )


def worded(tables, axes=AXES, **options):
    setting = Setting(Places(axes, len(tables)), len(tables[0]), T_MAX)
    return [WORDINGS[claim.kind](claim, setting) for claim in claims_of(tables, axes, **options)]


def truth_of(law):
    def truth(point, measure):
        chance, median = law(**point)
        arrives = chance * (median < T_MAX)
        known = {
            "share/synchronised": arrives,
            "share/clustered": 1 - chance,
            "rate": 1,
            "n_groups": 2 - chance,
        }
        return known.get(measure, median)

    return truth


def names_the_main_result(name, claims):
    shapes = {part.name for claim in claims if claim.kind == "profile" for part in claim.parts}
    parts = [part for claim in claims if claim.kind == "patterns" for part in claim.parts]

    def xs(state):
        return {point["x"] for part in parts if part.name == state for point in part.points}

    return {
        "flat": len(xs("synchronised")) == 7 and not shapes,
        "monotone": claims[0].parts[0].name == "falls",
        "re-entrant": xs("synchronised") == {0, 1, 5, 6} and xs("clusters") == {2, 3, 4},
        "humped": claims[0].parts[0].name == "peak",
        "opposite": {"rises", "falls"} <= shapes,
        "bistable": len(xs("mixed")) == 7,
        "censored": xs("synchronised") >= {0, 1, 2} and xs("unlocked") >= {4, 5, 6},
    }[name]


def trial(seed_counts, repeats):
    """How many claims and false ones, and how often 20 seeds gave the main result."""
    rng, verdicts, named = np.random.default_rng(0), [], {name: [] for name in LAWS}
    for (name, law), n_seeds, _ in product(LAWS.items(), seed_counts, range(repeats)):
        claims = claims_of(tables := runs_of(law, n_seeds, rng))
        runs = pd.concat(tables)
        verdicts += [is_true(asdict(claim), runs, AXES, truth_of(law)) for claim in claims]
        named[name] += [names_the_main_result(name, claims)] * (n_seeds == 20)
        assert len(claims) <= 5
        for claim in claims:
            headline, detail = WORDINGS[claim.kind](
                claim, Setting(Places(AXES, 14), n_seeds, T_MAX)
            )
            assert headline.endswith(".")
            assert "nan" not in (headline + detail).split()
    return len(verdicts), verdicts.count(False), {name: np.mean(own) for name, own in named.items()}


@pytest.mark.parametrize("repeats", [1, pytest.param(12, marks=pytest.mark.long)])
@pytest.mark.long
def test_under_one_claim_in_a_hundred_is_false_and_the_main_result_is_named(repeats):
    claims, false, named = trial([1, 2, 5, 10, 20, 100], repeats)
    print(claims, "claims,", false, "false; main result named:", named)
    assert false < claims / 100
    assert min(named.values()) > 0.9


def test_the_checker_notices_false_claims():
    tables = runs_of(LAWS["monotone"], 20, np.random.default_rng(0))
    runs, claims = pd.concat(tables), {claim.kind: asdict(claim) for claim in claims_of(tables)}
    assert is_true(claims["profile"], runs, AXES, truth_of(LAWS["monotone"]))
    assert not is_true(claims["profile"], runs, AXES, truth_of(LAWS["flat"]))
    for kind, change in [
        ("profile", {"name": "rises"}),
        ("patterns", {"name": "in_step"}),
        ("patterns", {"outside": 1}),
    ]:
        wrong = copy.deepcopy(claims[kind])
        wrong["parts"][0] |= change
        assert not is_true(wrong, runs, AXES)


def test_a_band_of_clusters_is_worded_with_its_edges():
    tables = runs_of(lambda x, y: (float(x < 2 or x > 4), 10), 5, np.random.default_rng(0))
    assert worded(tables)[0][0] == (
        "By t = 100, the oscillators synchronise at x = 0, 1, 5 or 6; "
        "and form 2 clusters at x = 2 to 4."
    )


@pytest.mark.parametrize("growth", [1, 0.7])
@pytest.mark.parametrize(
    ("chance", "opening"),
    [(1, "The"), (0.7, "Among the runs that do not settle in another state, the")],
)
def test_the_sentence_itself_says_when_a_time_is_of_some_runs(chance, opening, growth):
    tables = runs_of(lambda x, y: (chance, 10 * growth**x), 100, np.random.default_rng(0))
    assert any(
        headline.startswith(f"{opening} median time to sync") for headline, _ in worded(tables)
    )


X = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0]


@pytest.mark.parametrize(
    ("curve", "words"),
    [
        (lambda x: 3 / x, r"falls as a power of x \(exponent .1 ± 0.0"),
        (lambda x: 6 + np.log(x), "grows as the logarithm of x"),
        (lambda x: np.exp(x), "grows exponentially with x"),
        (lambda x: x + 0.01 / x, "to a minimum of 0.2.* at x = 0.1"),
        (lambda x: 1 / (x + 0.04 / x), "to a peak of 2.5.* at x = 0.2"),
        (lambda x: 1 + (x > 0.3), "stays at .* for x = 0.01 to 0.2, then rises to a plateau of"),
        (
            lambda x: 1 / x**2 + 2,
            r"from x = 0.01 to 0.[12] it falls as a power of x \(exponent .(2|1\.9)",
        ),
        (lambda x: 4, "is (between|4)"),
    ],
)
def test_the_shape_of_a_users_measure_is_the_main_result(curve, words):

    rng = np.random.default_rng(0)
    tables = [
        table_of(np.full(30, "irregular"), m=curve(x) * rng.lognormal(0, 0.03, 30)) for x in X
    ]
    assert re.search(words, worded(tables, {"x": X})[0][0])


def test_a_rhythm_that_only_a_large_system_can_show_is_no_change_with_n():
    axes = {"N": [100, 1000, 10_000]}
    tables = [
        table_of(np.full(10, pattern), N=N, order=order)
        for N, pattern, order in zip(
            axes["N"], ("unlocked", "rhythm", "rhythm"), (0.14, 0.12, 0.12), strict=True
        )
    ]
    ((headline, detail),) = worded(tables, axes)
    assert "weak collective rhythm (order parameter 0.12) at N = 1000 or 10⁴." in headline
    assert "cannot be told from chance" in detail


def test_runs_that_keep_falling_out_of_step_are_not_called_synchronised():
    tables = [table_of(np.full(10, "synchronised"), breaks=5, t_in_step=95.0, order=0.8)]
    assert "fall in and out of step" in worded(tables, {}, noisy=True)[0][0]
