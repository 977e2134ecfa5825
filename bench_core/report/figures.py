"""Draws an experiment, and the views that compare algorithms across experiments."""

import json
import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bench_core.report.style import axis_name
from bench_core.results.frame import INSTANCE, point_value, self_reported
from bench_core.results.statistics import Estimate
from bench_core.results.summary import as_text, finished_by_all, is_cover, may_rank, plotted_metrics
from bench_core.suite.schema import Experiment

Styles = dict[str, dict[str, Any]]
MAX_FACETS = 12
BARS = {"deviation": "one standard deviation", "interval": "95% intervals", "none": ""}
_COSTS = ("queries", "independence_queries", "seconds")
_OPTIMUM: dict[str, Any] = {"color": "#c8c8c8", "linewidth": 4, "zorder": 1}


def experiment_figure(experiment: Experiment, rows: pd.DataFrame, styles: Styles) -> Figure | None:
    """The first sweep key is the x axis. Each metric and each value of the others gets a panel."""
    if not (metrics := plotted_metrics(experiment, rows)):
        return None
    sweep = experiment.sweep
    x_key, *later_keys = list(sweep) or [""]
    points = {text: json.loads(text) for text in rows.point.unique()}
    xs = {text: point_value(p.get(x_key), sweep.get(x_key, ())) for text, p in points.items()}
    titles = {
        text: ", ".join(_facet(key, p[key], sweep[key]) for key in later_keys if sweep[key][1:])
        for text, p in points.items()
    }
    rows = rows.assign(x=rows.point.map(xs), facet=rows.point.map(titles), ranks=may_rank(rows))
    facets = list(rows.groupby("facet", sort=False))[:MAX_FACETS]
    goal_metric = "size" if is_cover(rows) else "value"
    panels = [(metric, title, shown) for metric in metrics for title, shown in facets]
    columns = len(facets) if 1 < len(facets) <= 4 else 2 if len(panels) == 4 else 3
    figure, axes = _canvas(len(panels), columns, rows.label.unique() if x_key else [], styles)
    for ax, (metric, title, shown) in zip(axes, panels, strict=True):
        shown = shown.assign(y=pd.to_numeric(shown[metric], errors="coerce").astype(float))
        if x_key:
            _curves(ax, shown, styles, experiment.error_bars, with_optimum=metric == goal_metric)
            ax.set(xlabel=_x_name(x_key, shown), ylabel=_y_name(metric, shown))
        else:
            _dots(ax, shown, styles, experiment.error_bars)
            ax.set(xlabel=_y_name(metric, shown))
        if metric in _COSTS:
            _log_if_wide(ax, "y" if x_key else "x", shown.y, 30)
        if metric == goal_metric and not x_key and shown.optimum.notna().any():
            ax.axvline(shown.optimum.mean(), **_OPTIMUM)
        ax.set_title(textwrap.fill(title, 40))
    # A figure travels without its caption, so it names its own bars.
    figure.supxlabel(about_bars(experiment, rows), fontsize=7, color="#555555")
    return figure


def about_bars(experiment: Experiment, rows: pd.DataFrame) -> str:
    if (repeats := rows["repeat"].nunique()) == 1:
        return "One run per point."
    bars = BARS[experiment.error_bars]
    return f"Means of {repeats} repeats{f'; bars show {bars}' if bars else ''}."


def _facet(key: str, value: Any, swept: Sequence[Any]) -> str:
    text = as_text(point_value(value, swept))
    return text if isinstance(value, str | dict) else f"{axis_name(key)} = {text}"


def _x_name(key: str, rows: pd.DataFrame) -> str:
    per_type = key == "constraint.budget" and (rows["constraint.name"] == "individual-size").all()
    return "Budget per type" if per_type else axis_name(key)


def _y_name(metric: str, rows: pd.DataFrame) -> str:
    noisy = "noise.name" in rows and rows["noise.name"].notna().any()
    name = "Noisy value F" if metric == "value" and noisy else axis_name(metric)
    return f"{name}\n(self-reported)" if metric in self_reported(rows) else name


def _curves(ax: Axes, rows: pd.DataFrame, styles: Styles, bars: str, with_optimum: bool) -> None:
    values = list(rows.x.unique())
    numeric = pd.api.types.is_numeric_dtype(rows.x) and not pd.api.types.is_bool_dtype(rows.x)
    values = sorted(values) if numeric else values
    places = np.array(values, dtype=float) if numeric else np.arange(len(values), dtype=float)
    labels = rows.label.unique()
    for index, label in enumerate(labels):
        mean, spread, ranks = _moments(rows[rows.label == label], "x", values, bars)
        style = styles[label] if numeric else _unjoined(styles[label])
        at = places if numeric else places + 0.6 * ((index + 0.5) / len(labels) - 0.5)
        ax.errorbar(at, mean, spread, elinewidth=0.7, capsize=1.5 * (len(values) <= 60), **style)
        _hollow(ax, at[~ranks], mean[~ranks], style)
    if with_optimum and rows.optimum.notna().any():
        optima = rows.optimum.groupby(rows.x).mean().reindex(values).to_numpy()
        if numeric and len(values) > 1:
            ax.plot(places, optima, **_OPTIMUM)
        else:
            ax.hlines(optima, places - 0.4, places + 0.4, **_OPTIMUM)
    if not numeric:
        names = [as_text(value) for value in values]
        ax.set_xticks(places, [textwrap.fill(name, 24) for name in names])
        if max(map(len, names)) * len(names) > 36:
            ax.tick_params(axis="x", labelrotation=30, labelrotation_mode="xtick")
        ax.set_xlim(-0.5, len(values) - 0.5)
    elif len(values) == 1:
        ax.set_xticks(places)
    elif len(values) > 2 and places[0] > 0 and np.diff(places)[-1] >= 4 * np.diff(places)[0]:
        _log_if_wide(ax, "x", places, 10)
    elif (places % 1 == 0).all():
        ax.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=True))


def _dots(ax: Axes, rows: pd.DataFrame, styles: Styles, bars: str) -> None:
    labels = list(rows.label.unique())
    mean, spread, ranks = _moments(rows, "label", labels, bars)
    for place, label in enumerate(labels):
        ax.errorbar(mean[place], place, xerr=spread[place], capsize=2, **styles[label])
        if not ranks[place]:
            _hollow(ax, mean[place], place, styles[label])
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(len(labels) - 0.5, -0.5)


def _moments(rows: pd.DataFrame, key: str, order: Sequence[Any], bars: str) -> tuple[Any, Any, Any]:
    """Means, error bars, and whether all may rank. An unfinished repeat leaves a gap.

    The mean of only the repeats that finished would flatter the algorithm.
    """
    by = rows[key]
    finished = (rows.status == "ok").groupby(by).all()
    mean = rows.y.groupby(by).mean().where(finished).reindex(order)
    samples = rows.y.groupby(by)
    spread = (
        samples.agg(lambda y: Estimate.of(y).half_width) if bars == "interval" else samples.std()
    )
    spread = spread.where((spread > 0) & (bars != "none")).reindex(order)
    ranks = rows.ranks.groupby(by).all().reindex(order, fill_value=True)
    return mean.to_numpy(float), spread.to_numpy(float), ranks.to_numpy(bool)


def _unjoined(style: dict[str, Any]) -> dict[str, Any]:
    return style | {"linestyle": ""}


def _hollow(ax: Axes, x: Any, y: Any, style: dict[str, Any]) -> None:
    ax.plot(x, y, **_unjoined(style), markerfacecolor="white", zorder=3)


def _log_if_wide(ax: Axes, which: str, values: Any, span: float) -> None:
    values = np.asarray(values, dtype=float)
    positive = values[values > 0]
    axis = ax.xaxis if which == "x" else ax.yaxis
    if len(positive) and positive.max() >= span * positive.min():
        scale = ax.set_xscale if which == "x" else ax.set_yscale
        if (values == 0).any():
            scale("symlog", linthresh=10 ** math.floor(math.log10(positive.min())))
        else:
            scale("log")
        if positive.max() < 100 * positive.min() and (values != 0).all():
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axis.set_minor_formatter(ticker.NullFormatter())
    axis.set_major_formatter(ticker.FuncFormatter(_short))


def _short(value: float, _: Any) -> str:
    units = ((1e9, "G"), (1e6, "M"), (1e3, "k"))
    size, suffix = next(((s, name) for s, name in units if abs(value) >= s), (1, ""))
    return f"{value / size:g}{suffix}"


def _canvas(
    panels: int, columns: int, labels: Iterable[str], styles: Styles
) -> tuple[Figure, list[Axes]]:
    labels, columns = list(labels), min(columns, panels)
    lines = math.ceil(panels / columns)
    width = max(3.1 * columns, 4.6)
    longest = max(map(len, labels), default=0)
    legend_columns = max(1, min(len(labels), int(width / (0.6 + 0.075 * longest))))
    height = 2.6 * lines + 0.22 * math.ceil(len(labels) / legend_columns)
    figure = Figure((width, height), layout="constrained")
    if labels:
        handles = [Line2D([], [], **styles[label]) for label in labels]
        legend = figure.legend(
            handles, ["-"] * len(labels), loc="outside upper center", ncols=legend_columns
        )
        # Set afterwards, since matplotlib drops labels that begin with an underscore.
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)
    return figure, [figure.add_subplot(lines, columns, place + 1) for place in range(panels)]


def with_quality(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of the labels that took part, each with its share of the best on its instance.

    For a cover that compares sizes. A cell that did not finish, or may not rank, gets 0.
    """
    rows = rows[(rows.status != "skipped").groupby(rows.label).transform("any")]
    cover = rows.goal == "cover"
    merit = rows.value.where(~cover, 1 / rows["size"].astype(float).clip(lower=1))
    merit = merit.where(may_rank(rows))
    best = merit.groupby([rows[key] for key in INSTANCE]).transform("max")
    quality = (merit / best).fillna(0).clip(lower=0)
    return rows.assign(quality=quality)[best > 0]


def comparison_figure(rows: pd.DataFrame, styles: Styles) -> Figure | None:
    """Quality against queries, and a performance profile (Dolan and Moré, 2002)."""
    rows = with_quality(rows)
    if rows.label.nunique() < 2:
        return None
    figure, (trade_off, profile) = _canvas(2, 2, rows.label.unique(), styles)
    figure.set_size_inches(7.4, figure.get_figheight() + 0.5)
    lowest = min(0.99, rows.quality[rows.quality > 0].quantile(0.02))
    shares = np.linspace(1, lowest, 200)
    means, common = [], finished_by_all(rows)
    for label, own in rows.groupby("label", sort=False):
        style = styles[label]
        means.append(own.queries[common[own.index]].astype(float).mean(skipna=False))
        trade_off.plot(means[-1], own.quality.mean(), **_unjoined(style))
        reached = 1 - np.sort(own.quality).searchsorted(shares - 1e-9) / len(own)
        profile.step(shares, reached, where="post", markevery=25, **style)
    trade_off.set(xlabel="Mean value queries", ylabel="Mean share of the best result")
    trade_off.set_title("Quality against queries")
    _log_if_wide(trade_off, "x", means, 30)
    profile.set(xlabel="Share of the best result", ylabel="Share of instances that reach it")
    profile.set(
        xlim=(1 + (1 - lowest) / 50, lowest), ylim=(-0.03, 1.03), title="Performance profile"
    )
    return figure
