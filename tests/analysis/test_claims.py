"""Claims on random tables of runs whose truth is known, read by an independent checker."""

import copy
from dataclasses import asdict
from itertools import product

import numpy as np
import pandas as pd
import pytest
from pulsesync.report.findings.outcomes import WORDINGS

from claim_checker import is_true
from pulsesync.analysis import fates
from pulsesync.analysis.claims.choosing import claims_on
from pulsesync.analysis.claims.evidence import Evidence
from pulsesync.report.findings.places import Places
from pulsesync.report.findings.setting import Setting
from pulsesync.run_outcomes import FATES, RUN_OUTCOMES

AXES, T_MAX, WIDTH = {"x": [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0], "y": [0.0, 1.0]}, 100.0, 0.3
# The chance of synchrony, and the median time that it takes; the other runs end in two clusters.
LAWS = {
    "flat": lambda x, y: (1, 10),
    "monotone": lambda x, y: (1, 30 * 0.7**x),
    "re-entrant": lambda x, y: (0.01 if 2 <= x <= 4 else 0.99, 10),
    "humped": lambda x, y: (1, 30 * 0.5 ** abs(x - 3)),
    "opposite": lambda x, y: (1, 30 * 0.7 ** (x if y else 6 - x)),
    "bistable": lambda x, y: (0.5, 10),
    "censored": lambda x, y: (1, 12 * 2**x),
}


def runs_of(law, n_seeds, rng):
    tables = []
    for x, y in product(*AXES.values()):
        chance, median = law(x, y)
        t = median * rng.lognormal(0, WIDTH, n_seeds)
        fate = np.where(
            rng.random(n_seeds) > chance,
            "clusters",
            np.where(t < T_MAX, "synchronised", "scattered"),
        )
        t[fate != "synchronised"] = np.nan
        known = {
            "x": x,
            "y": y,
            "fate": fate,
            "t_sync": t,
            "t_in_step": t,
            "rate": rng.lognormal(0, 0.3, n_seeds),
        }
        known["groups"] = np.select([fate == "synchronised", fate == "clusters"], [1, 2], np.nan)
        tables.append(
            pd.DataFrame(
                dict.fromkeys(RUN_OUTCOMES, np.nan) | known | {"periods": T_MAX, "silent": 0.0}
            )
        )
    return tables


def claims_of(tables):
    summaries = [
        fates.summarise(
            {name: own[name].to_numpy() for name in own}
            | {"fate": own["fate"].map(FATES.index).to_numpy()},
            T_MAX,
        )
        for own in tables
    ]
    labels = [dict(zip(AXES, values, strict=True)) for values in product(*AXES.values())]
    return claims_on(Evidence(AXES, labels, summaries, len(tables[0]), T_MAX))


def truth_of(law):
    def truth(point, measure):
        chance, median = law(**point)
        arrives = chance * (median < T_MAX)
        return {"synchronised": arrives, "rate": 1, "groups": 1 + (chance < 0.5)}.get(
            measure, median
        )

    return truth


def names_the_main_result(name, claims):
    parts = {(claim.kind, part.name): part for claim in claims for part in claim.parts}
    trends = {way for kind, way in parts if kind == "trend"}

    def xs(fate):
        return (
            {point["x"] for point in parts["fates", fate].points}
            if ("fates", fate) in parts
            else set()
        )

    return {
        "flat": len(xs("synchronised")) == 7 and not trends,
        "monotone": bool(trends & {"falls", "lower"}),
        "re-entrant": xs("synchronised") == {0, 1, 5, 6} and xs("clusters") == {2, 3, 4},
        "humped": ("turns", "turns") in parts,
        "opposite": bool(trends & {"falls", "lower"} and trends & {"rises", "higher"}),
        "bistable": ("mixed", "synchronised") in parts and ("mixed", "clusters") in parts,
        "censored": xs("synchronised") >= {0, 1, 2} and xs("scattered") >= {4, 5, 6},
    }[name]


def trial(seed_counts, repeats):
    """How many claims and false ones, and how often 20 seeds gave the main result."""
    rng, verdicts, named = np.random.default_rng(0), [], {name: [] for name in LAWS}
    for (name, law), n_seeds, _ in product(LAWS.items(), seed_counts, range(repeats)):
        claims = claims_of(tables := runs_of(law, n_seeds, rng))
        runs = pd.concat(tables)
        verdicts += [is_true(asdict(claim), runs, AXES, T_MAX, truth_of(law)) for claim in claims]
        named[name] += [names_the_main_result(name, claims)] * (n_seeds == 20)
        assert len(claims) <= 5
        for claim in claims:
            headline, detail = WORDINGS[claim.kind](
                claim, Setting(Places(AXES, len(tables)), n_seeds, T_MAX)
            )
            assert headline.endswith(".")
            assert "nan" not in (headline + detail).split()
    return len(verdicts), verdicts.count(False), {name: np.mean(own) for name, own in named.items()}


@pytest.mark.parametrize("repeats", [1, pytest.param(25, marks=pytest.mark.long)])
def test_under_one_claim_in_a_hundred_is_false_and_the_main_result_is_named(repeats):
    claims, false, named = trial([1, 2, 5, 10, 20, 100], repeats)
    print(claims, "claims,", false, "false; main result named:", named)
    assert false < claims / 100
    assert min(named.values()) > 0.9


def test_the_checker_notices_false_claims():
    tables = runs_of(LAWS["monotone"], 20, np.random.default_rng(0))
    runs, claims = pd.concat(tables), {claim.kind: asdict(claim) for claim in claims_of(tables)}
    assert is_true(claims["trend"], runs, AXES, T_MAX, truth_of(LAWS["monotone"]))
    assert not is_true(claims["trend"], runs, AXES, T_MAX, truth_of(LAWS["flat"]))
    for kind, change in [
        ("trend", {"name": "rises"}),
        ("fates", {"name": "in_step"}),
        ("fates", {"outside": 1}),
    ]:
        wrong = copy.deepcopy(claims[kind])
        wrong["parts"][0] |= change
        assert not is_true(wrong, runs, AXES, T_MAX)


def test_a_band_of_clusters_is_worded_with_its_edges():
    (claim, *_) = claims_of(
        runs_of(lambda x, y: (float(x < 2 or x > 4), 10), 5, np.random.default_rng(0))
    )
    assert WORDINGS["fates"](claim, Setting(Places(AXES, 14), 5, T_MAX))[0] == (
        "All runs end synchronised at x = 0, 1, 5 or 6; and in 2 clusters at x = 2 to 4."
    )


@pytest.mark.parametrize(("merged", "is_given"), [(0, True), (1, False)])
def test_a_time_is_not_of_the_quickest_runs_while_the_others_still_merge(merged, is_given):
    tables = runs_of(lambda x, y: (0.8, 10), 100, np.random.default_rng(0))
    claims = claims_of([own.assign(merged=merged) for own in tables])
    assert any(claim.facts.get("measure") == "t_lasting_sync" for claim in claims) == is_given


@pytest.mark.parametrize("growth", [1, 0.7])
@pytest.mark.parametrize(
    ("chance", "opening"), [(1, "The"), (0.8, "Among runs that got there, the")]
)
def test_the_sentence_itself_says_when_a_time_is_of_some_runs(chance, opening, growth):
    tables = runs_of(lambda x, y: (chance, 10 * growth**x), 100, np.random.default_rng(0))
    (claim,) = (own for own in claims_of(tables) if own.facts.get("measure") == "t_lasting_sync")
    headline, _ = WORDINGS[claim.kind](claim, Setting(Places(AXES, 14), 100, T_MAX))
    assert headline.startswith(f"{opening} median time to synchrony")
