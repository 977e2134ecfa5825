"""Pairs the cells of two results folders, and reports what changed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bench_core.model.errors import InputError
from bench_core.results.frame import is_parameter
from bench_core.results.merit import goal_columns, goal_metrics
from bench_core.results.repeats import about_repeats
from bench_core.results.statistics import Estimate
from bench_core.results.summary import Table, about_times

_PAIRING = ["experiment", "label", "point", "repeat"]
_SHOWN = ("value", "size", "queries", "seconds")
_ROUNDING = 1e-9


@dataclass
class Comparison:
    table: Table
    worse: list[str]
    notes: list[str]


def compare(before: pd.DataFrame, after: pd.DataFrame) -> Comparison:
    a, b = before.set_index(_PAIRING), after.set_index(_PAIRING)
    common = a.index.intersection(b.index, sort=False)
    if common.empty:
        raise InputError("the two folders have no cell in common, by experiment, label and point")
    notes = [
        f"{len(rows) - len(common)} cells are only in the {side} folder"
        for side, rows in (("first", a), ("second", b))
        if len(rows) > len(common)
    ]
    a, b = a.loc[common].reset_index(), b.loc[common].reset_index()
    shared = [column for column in a.columns.intersection(b.columns) if is_parameter(column)]
    if changed := [c for c in shared if (a[c].ne(b[c]) & (a[c].notna() | b[c].notna())).any()]:
        notes.append(f"paired cells differ in {', '.join(changed)}")
    notes += [about_repeats(b), *about_times(b)]
    body, worse = [], []
    for (experiment, label), old in a.groupby(["experiment", "label"], sort=False):
        new = b.loc[old.index]
        reasons = _worsenings(old, new)
        worse += [f"{experiment}, {label}: {reason}" for reason in reasons]
        cells = [_change(old, new, metric).as_percent() for metric in _SHOWN]
        body.append([experiment, label, *cells, "worse" if reasons else ""])
    header = ["experiment", "label", *_SHOWN, "verdict"]
    return Comparison(Table(header, body, 2), worse, notes)


def _change(old: pd.DataFrame, new: pd.DataFrame, metric: str) -> Estimate:
    """The change as a share of each point's old mean. A repeat is one sample."""
    was, now = (rows.reindex(columns=[metric])[metric].astype(float) for rows in (old, new))
    level = was.abs().groupby(old.point).transform("mean")
    shares = (now - was) / level.where(level > 0, 1)
    return Estimate.of(shares.mask(shares.abs() < _ROUNDING, 0).groupby(old["repeat"]).mean())


def _worsenings(old: pd.DataFrame, new: pd.DataFrame) -> list[str]:
    reasons = []
    for metric in [*goal_metrics(old), "queries"]:
        own = (goal_columns(old) == metric) | (metric == "queries")
        change, direction = _change(old[own], new[own], metric), -1 if metric == "value" else 1
        # One repeat has no interval, and with equal seeds any difference is real.
        if direction * change.mean > np.nan_to_num(change.half_width):
            reasons.append(f"{metric} changed by {change.as_percent()}")
    ran = (old.status == "ok").to_numpy()
    if lost := int((ran & (new.status != "ok")).sum()):
        reasons.append(f"{lost} cells no longer finish")
    if broke := int((old.admissible & ~new.admissible).sum()):
        reasons.append(f"{broke} solutions are no longer feasible")
    return reasons
