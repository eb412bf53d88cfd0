"""One model in one sweep: the unit that gets figures and sentences, with its part of each table."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pulsesync.config.schema import Config
from pulsesync.config.sweep import Sweep
from pulsesync.models.model import Model, Point
from pulsesync.models.populations.parts import LINKS
from pulsesync.report import wording
from pulsesync.run_outcomes import MEASURED, USERS, public_name, unclashing
from pulsesync.storage import parquet
from pulsesync.storage.tables import COMPARED, OUTCOMES
from pulsesync.theory.names import IS_MAIN
from pulsesync.theory.steady.found import STEADY_STATE
from pulsesync.user_code.roles import THEORY

ROW = "row number"  # a column, in memory only
MAX_UNCROWDED, LONGEST_NESTED = 12, 300
MAX_OF_POPULATIONS, LEAST_DIFFERENCE = 9, 0.1


class Row(SimpleNamespace):
    """Of a public table: its columns by their usual names, and the point's own in ``place``.

    ``table`` and ``number`` say where it stands in the results.
    """


def padded(rows: pd.DataFrame, axes: Mapping[str, list[Any]]) -> pd.DataFrame:
    """A point that lacks a swept parameter stands at each of its values."""
    for axis, values in axes.items():
        if (lacking := rows[axis].isna()).any():
            copies = (rows[lacking].assign(**{axis: value}) for value in values)
            rows = pd.concat([rows[~lacking], *copies]).sort_index(kind="stable")
            rows = rows.reset_index(drop=True).infer_objects()
    return rows


@dataclass
class Tables:
    """Each is read once, when first needed, and with its alternatives appended."""

    results: Path
    point_columns: list[str]
    by_population: list[str]
    observables: list[str] = field(default_factory=list)  # those kept of the longest table
    _read: dict[str, pa.Table] = field(default_factory=dict)

    @cached_property
    def users_measures(self) -> list[str]:
        with parquet.open_checked(self.results / "outcomes.parquet", every_byte=False) as file:
            return list(parquet.stamp_of(file)["parameters"]["measures"])

    @cached_property
    def keys(self) -> dict[str, str]:
        """Of each measure, by its name in the tables."""
        keys = (
            *(USERS + name for name in self.users_measures),
            *OUTCOMES,
            *MEASURED,
            *self.by_population,
        )
        return {public_name(key, self.users_measures): key for key in keys}

    def _file(self, name: str) -> pa.Table:
        wanted = None
        if name.startswith("comparison"):
            wanted = pc.field("observable").isin(self.observables)
        table = parquet.read_whole(self.results / f"{name}.parquet", wanted)
        table = table.append_column(ROW, pa.array(np.arange(len(table))))
        return table.append_column(IS_MAIN, pa.repeat("alternatives" not in name, len(table)))

    def __getitem__(self, name: str) -> pa.Table:
        if name not in self._read:
            names = [name, f"{name}_alternatives"] if name in ("comparison", "verdicts") else [name]
            self._read[name] = pa.concat_tables(map(self._file, names))
        return self._read[name]


@dataclass(eq=False)
class Section:
    sweep: Sweep
    model: Model
    tables: Tables
    panels_per_figure: int  # of measures
    is_partial: bool = False  # the tables have more of the sweep's points
    _frames: dict[tuple[str, bool], pd.DataFrame] = field(default_factory=dict)

    @cached_property
    def points(self) -> list[Point]:
        return [point for point in self.sweep.points if point.model is self.model]

    @cached_property
    def axes(self) -> dict[str, list[Any]]:
        return self.sweep.axes_of(self.model)

    @cached_property
    def on_grid(self) -> "Section":
        """For all that needs whole rows and columns of points."""
        sweep = self.sweep.on_grid(self.model)
        return (
            self if sweep is self.sweep else replace(self, sweep=sweep, is_partial=True, _frames={})
        )

    @cached_property
    def derived(self) -> list[str]:
        return self.sweep.derived(self.model)

    @cached_property
    def moving(self) -> list[str]:
        """From stage to stage."""
        return [name for name in self.sweep.through if name in self.points[0].labels]

    @cached_property
    def ties(self) -> str:
        """What changes along with the swept parameters, other than from stage to stage."""
        formulas = {name: self.sweep.tied[name] for name in self.derived if name not in self.moving}
        texts = [
            f"{name} = {text}" for name, text in formulas.items() if text and text not in self.axes
        ]
        if others := [name for name, text in formulas.items() if not text]:
            texts.append(f"{wording.and_list(others)} {'change' if others[1:] else 'changes'} too")
        return wording.and_list(texts) if texts else ""

    @property
    def until(self) -> str:
        """The time at which the runs end."""
        if not self.sweep.has_one_duration:
            return self.sweep.tied.get("t_max") or "t_max"
        return wording.parameter(self.sweep.t_max)

    @cached_property
    def columns(self) -> list[str]:
        """Those that name a point."""
        names = (item.name for item in self.model.parameters if not item.is_nested)
        return ["sweep", "model", "N", *names]

    @cached_property
    def shown(self) -> list[str]:
        chosen = [name for name in self.sweep.observables or () if name in self.model.observables]
        theory = self.sweep.checked.get((self.points[0], THEORY))
        names = theory.tried.facts["dimensions"] if theory else ()
        predicted = [name for name in self.model.observables if name in names]
        return chosen or predicted or list(self.model.shown)

    @cached_property
    def over_time(self) -> list[str]:
        """Of many points, only the main observables get curves, unless the sweep names its own."""
        return [
            name
            for name in self.shown
            if self.sweep.observables
            or not self.crowded
            or name in ("c", self.model.distance)
            or self.model.theory
        ]

    @cached_property
    def differing(self) -> list[str]:
        """The keys of the measures in which populations differ, as far as there is room."""
        if len(self.model.populations) < 2:
            return []
        found, rows = list[str](), self.table("outcomes")
        rows = rows[~rows[self.own("too_few")]]
        for measure in ("rate", "order", "cv"):
            keys = [f"{measure}_{name}" for name in self.model.populations]
            own = rows[rows["outcome"].map(self.tables.keys).isin(keys)]
            means = own.groupby(self.columns, dropna=False)["estimate"]
            least = LEAST_DIFFERENCE * (own["estimate"].max() if measure == "rate" else 1)
            has_room = len(found) + len(keys) <= MAX_OF_POPULATIONS
            if has_room and (means.max() - means.min() > least).any():
                found += keys
        return found

    @property
    def anchor(self) -> str:
        """Its id on the page."""
        rank = self.sweep.models.index(self.model)
        return f"sweep-{self.sweep.name}--{rank}" if rank else f"sweep-{self.sweep.name}"

    @property
    def title(self) -> str:
        title = self.sweep.title or self.sweep.name
        return f"{title}: {self.model.title}" if len(self.sweep.models) > 1 else title

    @property
    def crowded(self) -> bool:
        return len(self.points) > MAX_UNCROWDED

    def varying(self, without: str = "") -> list[str]:
        """The swept axes: a refined one first, then those with most values, and N last."""
        names = [axis for axis in self.axes if axis != without]
        return sorted(
            names,
            key=lambda axis: (axis not in self.sweep.refine, -len(self.axes[axis]), axis == "N"),
        )

    def label(self, axis: str) -> str:
        meaning = {item.name: item.label for item in self.model.parameters}.get(axis, axis)
        text = (
            meaning
            if axis in meaning.split()
            else f"{meaning}, {axis}"
            if " " in meaning
            else f"{meaning} {axis}"
        )
        return f"{text} ({self.ties})" if self.ties and [axis] == list(self.axes) else text

    @cached_property
    def texts(self) -> dict[str, dict[Any, str]]:
        """Of each axis's values."""
        return {axis: wording.labels(values) for axis, values in self.axes.items()}

    def place(self, labels: Mapping[str, Any], without: Collection[str] = ()) -> str:
        """Such as "k = 0.1, N = 100". A stage comes with what moves."""
        texts = [
            f"{axis} = {self.texts[axis].get(labels[axis]) or wording.short(labels[axis])}"
            for axis in self.axes
            if axis in labels and axis not in without
        ]
        if self.model.stage in labels and self.model.stage not in without:
            texts += [f"{name} = {wording.short(labels[name])}" for name in self.moving]
        return ", ".join(texts)

    def own(self, column: str) -> str:
        """What the tables call a column of ours, which a user's parameter may have displaced."""
        return unclashing(column, self.tables.point_columns)

    def table(self, name: str, pad: bool = True) -> pd.DataFrame:
        if (name, pad) not in self._frames:
            own = (pc.field("sweep") == self.sweep.name) & (pc.field("model") == self.model.name)
            table = self.tables[name].filter(own)
            others = set(self.tables.point_columns) - set(self.columns)
            rows = table.drop_columns(sorted(others)).to_pandas(use_threads=parquet.USE_THREADS)
            if name == "predictions":  # without noise our cv is 0, which no finite N can match
                is_ours = rows[self.own("theory_name")] == STEADY_STATE
                rows = rows[
                    ~(is_ours & rows["outcome"].str.match("(run_)*cv") & (rows["theory"] == 0))
                ]
            for axis in self.sweep.refine if self.is_partial else ():
                rows = rows[rows[axis].isin(self.axes[axis]) | rows[axis].isna()]
            self._frames[name, pad] = padded(rows, self.axes) if pad else rows
        return self._frames[name, pad]

    def rows(self, name: str) -> list[Row]:
        columns, found = {column: self.own(column) for column in COMPARED[name]}, []
        for cells in self.table(name, pad=False).to_dict("records"):
            place = {key: cells[key] for key in self.columns[2:] if pd.notna(cells[key])}
            table = name if cells[IS_MAIN] else f"{name}_alternatives"
            ours = {column: cells[stored] for column, stored in columns.items()}
            found.append(Row(table=table, number=cells[ROW], place=place, **ours))
        return found

    @cached_property
    def point_rows(self) -> list[Row]:
        """One for each point."""
        return self.rows("sync_medians")

    def points_in(self, rows: pd.DataFrame) -> list[Point]:
        drawn = {axis: set(rows[axis]) for axis in self.axes}
        return [
            point
            for point in self.points
            if all(point.labels[axis] in own for axis, own in drawn.items() if axis in point.labels)
        ]

    @property
    def settings(self) -> str:
        """Its parameters, which the page lists once."""
        rows, sweep = self.table("sync_medians", pad=False), self.sweep
        facts = getattr(self.points[0].values.get("start"), "facts", {})
        each = [name for name in self.model.in_equations if name in facts]
        unsaid = [*each, "network"] if self.model.name_of(LINKS) else each
        values = wording.settings(
            rows, self.model, without=[self.model.stage, *self.moving, *unsaid]
        )
        values += f"; the start gives {wording.and_list(each)}" if each else ""
        for name in self.moving:
            course = rows.drop_duplicates(self.model.stage)[name].dropna().map(wording.short)
            values += f"; {name} goes through {', '.join(course)}"
        for name in self.model.nested:
            text = self.points[0].labels[name].replace('"', "")
            values += (
                f"; {name} = {text}"
                if len(text) <= LONGEST_NESTED
                else f"; {name} as in the config"
            )
        t_max = self.until if self.until != "t_max" else wording.value_list(rows["t_max"])
        staged = " for each stage" if self.moving else ""
        ties = f" Here {self.ties}." if self.ties else ""
        seeds = wording.counted(sweep.seeds, "seed")
        return f"{self.model.name}; {values}; t_max = {t_max}{staged}; {seeds}.{ties}"

    def provenance(self, rows: pd.DataFrame) -> str:
        """What a caption ends with: the values drawn, of any axis that has more."""
        drawn = (axis for axis in self.axes if rows[axis].nunique() < len(self.axes[axis]))
        texts = [f"{axis} = {wording.value_list(rows[axis].dropna())}" for axis in drawn]
        return f"For {'; '.join(texts)}." if texts else ""

    @cached_property
    def _numbers(self) -> dict[tuple[Any, ...], int]:
        """A point that lacks an axis stands at each of its values, and at None."""
        return {
            place: at
            for at, point in enumerate(self.points)
            for place in product(
                *(
                    [point.labels[axis]] if axis in point.labels else [*values, None]
                    for axis, values in self.axes.items()
                )
            )
        }

    def point_numbers(self, rows: pd.DataFrame) -> list[int]:
        """Each row's place in ``points``."""
        places = rows[list(self.axes)].astype(object)
        return [
            self._numbers[tuple(place)] for place in places.where(places.notna(), None).to_numpy()
        ]


def sections_of(results: Path, config: Config) -> list[Section]:
    tables = Tables(
        results,
        list(config.point_columns),
        [key for model in config.models for key in model.by_population],
    )
    panels = 1 if config.style.written else 3  # an author will want to choose among them
    sections = [
        Section(sweep, model, tables, panels)
        for sweep in config.sweeps.values()
        for model in sweep.models
    ]
    for own in sections:
        tables.observables += own.over_time
        tables.observables += ["largest"] if own.sweep.size_times else []
        for figure in own.sweep.own_figures:
            tables.observables += [*figure["y"], figure.get("color", "")]
    return sections
