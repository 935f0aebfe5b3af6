"""The figures of the detection stage."""

from collections.abc import Iterator, Mapping
from itertools import cycle

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from wavesift.detector.presets import PRESETS
from wavesift.figures.parts import STAGES_UPWARD, draw_hypnogram
from wavesift.figures.style import (
    BLUE,
    GREEN,
    MAX_SUBJECTS,
    PAGE_WIDTH,
    PALETTE,
    RED,
    new_figure,
    panels,
    short,
)
from wavesift.tables import POOLED

OUTCOMES = {"tp": ("hit", GREEN), "fp": ("false alarm", RED), "fn": ("miss", BLUE)}
UNSCORED = "0.88"


def precision_recall(scores: pd.DataFrame, curves: pd.DataFrame) -> Figure:
    figure = new_figure(3.6, 6.0)
    axes = figure.subplots()
    pooled = scores[scores.subject == POOLED].itertuples()
    for row, color, marker in zip(pooled, cycle(PALETTE), cycle("osD^v")):
        curve = curves[curves.detector == row.detector]
        axes.plot(curve.recall, curve.precision, color=color)
        label = f"{row.detector}: F1 {row.f1:.2f}"
        axes.plot(row.recall, row.precision, marker, color=color, mec="white", ms=7, label=label)
    axes.set(xlabel="Recall", ylabel="Precision", xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), aspect=1)
    axes.legend(loc="upper left", bbox_to_anchor=(1.02, 1))
    return figure


def _night(axes: Axes, stretches: pd.DataFrame, events: pd.DataFrame) -> None:
    minutes = stretches.assign(start=stretches.start / 60, stop=stretches.stop / 60)
    for kind, color in (("recording", UNSCORED), ("scored", "white")):
        own = minutes[minutes.kind == kind]
        bars = list(zip(own.start, own.stop - own.start, strict=True))
        axes.broken_barh(bars, (-0.6, 10), color=color, linewidth=0)
    for row, (outcome, (_, color)) in enumerate(OUTCOMES.items()):
        onsets = events.onset[events.outcome == outcome] / 60
        axes.vlines(onsets, 1.6 - row, 2.4 - row, color=color, linewidth=0.6)
    ticks: dict[float, str] = {2 - row: label for row, (label, _) in enumerate(OUTCOMES.values())}

    stages = minutes[minutes.kind.isin(STAGES_UPWARD)]
    ticks |= draw_hypnogram(axes, stages[["start", "stop"]], stages.kind, bottom=3.5)
    axes.set_yticks(list(ticks), list(ticks.values()), size=6.5)
    axes.set(
        xlim=(0, minutes.stop[minutes.kind == "recording"].max()), ylim=(-0.6, max(ticks) + 0.6)
    )


def timelines(stretches: pd.DataFrame, events: pd.DataFrame) -> Figure:
    nights = list(stretches.groupby("subject", sort=False))[:MAX_SUBJECTS]
    detector = "wavesift" if "wavesift" in set(events.detector) else events.detector.iloc[0]
    events, columns = events[events.detector == detector], 1 if len(nights) <= 8 else 2
    height = 1.45 if stretches.kind.isin(STAGES_UPWARD).any() else 0.9
    figure, grid = panels(len(nights), columns, PAGE_WIDTH / columns, height)
    for axes, (subject, own) in zip(grid, nights, strict=True):
        _night(axes, own, events[events.subject == subject])
        axes.set_title(short(subject, 30), loc="left")
    handles: list[Line2D | Patch] = [
        Line2D([], [], color=color, label=f"{detector}: {label}")
        for label, color in OUTCOMES.values()
    ]
    handles.append(Patch(color=UNSCORED, label="not scored"))
    figure.legend(handles=handles, loc="outside upper center", ncols=4)
    figure.supxlabel("Time from the start of the recording (min)")
    return figure


def mean_waves(waves: pd.DataFrame, event: str) -> Figure:
    figure, signal = new_figure(3.0, 5.6), PRESETS[event].signals[0]
    axes = figure.subplots()
    for (outcome, (label, color)), dashes in zip(OUTCOMES.items(), ("-", "--", "-."), strict=True):
        if len(own := waves[waves.outcome == outcome]):
            label = f"{label} ({own.events.iloc[0]})"
            axes.plot(own.time, own["mean"], dashes, color=color, label=label)
    quantity = "RMS" if signal.envelope else "voltage"
    axes.set_ylabel(f"Mean {quantity}, {signal.low:g}–{signal.high:g} Hz (µV)")
    axes.set_xlabel("Time from the peak (s)")
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def cluster_means(means: pd.DataFrame) -> Figure:
    titles = {"kc-signal": "Signal", "kc-power": "Power in the K-complex band"}
    figure, grid = panels(2, 2, PAGE_WIDTH / 2, 2.8, extra=0.3)
    for axes, (vector, group) in zip(grid, means.groupby("vector", sort=False), strict=True):
        for number, own in group.groupby("cluster"):
            axes.plot(own.time, own["mean"], label=f"cluster {number} ({own.members.iloc[0]})")
        axes.set(xlabel="Time from the trough (s)", ylabel="Mean z-score", title=titles[vector])
        axes.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, -0.22),
            ncols=3,
            columnspacing=0.8,
            handlelength=1.2,
        )
    return figure


def figures(tables: Mapping[str, pd.DataFrame], event: str) -> Iterator[tuple[str, Figure]]:
    yield "detection_curves", precision_recall(tables["detection"], tables["detection_curves"])
    yield "detection_timeline", timelines(tables["detection_stretches"], tables["detection_events"])
    if "detection_waves" in tables:
        yield "detection_waves", mean_waves(tables["detection_waves"], event)
    if "cluster_means" in tables:
        yield "cluster_means", cluster_means(tables["cluster_means"])
