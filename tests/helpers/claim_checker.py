"""Check claims against the table of single runs. This shares no code with the library."""

import numpy as np
import pandas as pd

TOGETHER = ["synchronised", "in_step"]


def at(runs, point):
    """A run that lacks an axis stands at each of its values."""
    for axis, values in point.items():
        runs = runs[
            runs[axis].isin(values if isinstance(values, list) else [values]) | runs[axis].isna()
        ]
    return runs


def value_of(runs, measure):
    if measure == "synchronised":
        return (runs["fate"] == measure).mean()
    if measure == "t_lasting_sync":
        return runs.loc[runs["fate"] == "synchronised", "t_sync"].median()
    if measure == "groups":
        return runs["groups"].quantile(0.5, interpolation="lower")
    return runs[measure].median() if measure == "t_in_step" else runs[measure].mean()


def counted(runs, name):
    parted = runs["t_sync"].notna() & ~runs["fate"].isin(TOGETHER)
    return {
        "apart": (runs["leaders"] > 1) & ~runs["fate"].isin(TOGETHER),
        "lost": parted,
        "chained": parted & (runs["sync_width"] > 0),
        "narrowing": (runs["fate"] == "in_step") & (runs["narrowed"] < 1),
        "merging": runs["merged"] > 0,
    }.get(name, runs["fate"] == name)


def lines_of(part, axis):
    lines = {}
    for point in part["points"]:
        lines.setdefault(
            tuple((key, value) for key, value in point.items() if key != axis), []
        ).append(point)
    return [sorted(line, key=lambda point: point[axis]) for line in lines.values()]


def _boxes_hold_only_its_points(part, runs, axes):
    named = {tuple(point.get(axis) for axis in axes) for point in part["points"]}
    inside = pd.concat([at(runs, box) for box in part["boxes"]] or [runs[:0]])
    found = {
        tuple(None if pd.isna(value) else value for value in row)
        for row in inside[axes].drop_duplicates().itertuples(index=False)
    }
    return not axes or (found <= named and len(named - found) == part["outside"])


def _trend_holds(claim, part, runs, truth):
    measure, sign = claim["facts"]["measure"], 1 if part["name"] in ("rises", "higher") else -1
    for line in lines_of(part, claim["facts"]["axis"]):
        seen = np.array([value_of(at(runs, point), measure) for point in line])
        for values in [
            seen,
            *([np.array([truth(point, measure) for point in line])] if truth else []),
        ]:
            steps = sign * np.diff(values)
            if not steps.sum() > 0 or (part["name"] in ("rises", "falls") and steps.min() < -1e-12):
                return False
    return True


def _part_holds(claim, part, runs, t_max, truth):
    kind, name, facts = claim["kind"], part["name"], part["facts"]
    each = [at(runs, point) for point in part["points"]]
    every, measure = pd.concat(each), claim["facts"].get("measure")
    if (
        "groups" in facts
        and facts["groups"]
        != every.loc[every["fate"] == "clusters", "groups"].agg(["min", "max"]).tolist()
    ):
        return False
    if "values" in facts and not np.allclose(
        facts["values"], [value_of(at(runs, point), measure) for point in facts["at"]]
    ):
        return False
    if kind in ("fates", "mixed") and name != "mixed":
        counts = [counted(own, name).sum() for own in each]
        return sum(counts) == facts["count"] and (
            kind == "mixed" or min(counts) == facts["fewest"] > len(each[0]) / 2
        )
    if "count" in facts:
        return (
            counted(every, name).sum() >= facts["count"]
            and min(counted(own, name).sum() for own in each) >= facts["fewest"] > 0
        )
    if kind == "trend":
        return _trend_holds(claim, part, runs, truth)
    if kind == "turns":
        ways = np.sign(
            np.diff([truth(point, measure) for point in facts["at"]] if truth else facts["values"])
        )
        return len(ways) > 1 and (ways[1:] == -ways[:-1]).all() and ways.all()
    if kind == "rhythm":
        powers = [
            np.log(
                value_of(at(runs, line[-1]), "coherence") / value_of(at(runs, line[0]), "coherence")
            )
            / np.log(line[-1]["N"] / line[0]["N"])
            for line in lines_of(part, "N")
        ]
        low, high = {"stays": (-0.2, 0.2), "slower": (-0.45, 0), "falls": (-9, -0.35)}[name]
        return all(low < power < high for power in powers)
    if kind == "growth":
        medians = [
            [value_of(at(runs, point), "t_lasting_sync") for point in line]
            for line in lines_of(part, "N")
        ]
        return all(
            abs(own[-1] / own[0] - 1) < 0.3 if name == "no growth" else own[-1] != own[0]
            for own in medians
        )
    if kind == "extent":
        values = [value_of(own, measure) for own in each]
        return np.allclose([min(values), max(values)], [facts["values"][0], facts["values"][-1]])
    if kind == "prediction":
        return not claim["facts"]["is_number"] or np.isclose(
            facts["estimate"], value_of(at(runs, facts["at"]), measure)
        )
    return {
        "short": lambda: not (every["rate"] / (1 - every["silent"]) * t_max >= 10).any(),
        "mixed": lambda: all(own["fate"].nunique() > 1 for own in each),
        "silenced": lambda: every["silent"].min() >= 0.1,
        "pace": lambda: (
            (every["rate"] > 0).all()
            and (facts["value"] > 3 if name == "faster" else facts["value"] < 1 / 3)
        ),
    }[kind]()


def is_true(claim, runs, axes, t_max, truth=None):
    """``truth`` gives the value of a measure at a point, for runs drawn from a known law."""
    return all(
        _boxes_hold_only_its_points(part, runs, list(axes))
        and _part_holds(claim, part, runs, t_max, truth)
        for part in claim["parts"]
    )
