"""Figures 6 to 8, the controls and the ranking of methods."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from wavesift.figures.style import (
    BLACK,
    BLUE,
    GREY,
    MAX_SUBJECTS,
    ORANGE,
    PALETTE,
    SEQUENTIAL,
    new_figure,
    panels,
    short,
)
from wavesift.study.classifiers import CLASSIFIER_NAMES

CHANCE: dict[str, Any] = {"color": GREY, "linestyle": ":", "linewidth": 1}


def _label(classifier: str) -> str:
    return CLASSIFIER_NAMES.get(classifier, classifier)


def roc_panels(curves: pd.DataFrame) -> Figure:
    subjects = list(curves.groupby("subject", sort=False))[:MAX_SUBJECTS]
    few = len(subjects) <= 4
    columns, side = (2, 2.9) if few else (5, 1.44)
    figure, grid = panels(len(subjects), columns, side, side, extra=1.0)
    for axes, (subject, own) in zip(grid, subjects, strict=True):
        groups = own.groupby("classifier", sort=False)
        for (name, curve), color, dashes in zip(groups, cycle(PALETTE), cycle(["-", "--", "-."])):
            rates = curve.false_positive_rate, curve.true_positive_rate
            axes.plot(
                *rates, dashes, color=color, linewidth=1.2 if few else 0.8, label=_label(name)
            )
        axes.plot([0, 1], [0, 1], label="Chance", **CHANCE)
        axes.set(aspect=1, xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
        axes.set_title(short(subject), size=9 if few else 7)
    handles, labels = grid[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=4 if len(grid) > 1 else 2)
    figure.supxlabel("False-positive rate")
    figure.supylabel("True-positive rate")
    return figure


def confusion_panels(scores: pd.DataFrame) -> Figure:
    scores = scores.head(MAX_SUBJECTS)
    columns, side = (4, 1.8) if len(scores) <= 8 else (5, 1.44)
    figure, grid = panels(len(scores), columns, side, side)
    for axes, row in zip(grid, scores.itertuples(), strict=True):
        counts = np.array([[row.tp, row.fn], [row.fp, row.tn]])
        shares = counts / counts.sum(axis=1, keepdims=True)
        axes.imshow(shares, cmap=SEQUENTIAL, vmin=0, vmax=1)
        for (true, predicted), count in np.ndenumerate(counts):
            color = "white" if shares[true, predicted] > 0.6 else BLACK
            axes.text(predicted, true, str(count), ha="center", va="center", color=color)
        axes.set_xticks([0, 1], ["event", "other"])
        axes.set_yticks([0, 1], ["event", "other"], rotation=90, va="center")
        axes.spines[:].set_visible(True)
        axes.set_title(short(row.subject), size=9 if len(grid) <= 8 else 7)
    figure.suptitle(f"{_label(scores.classifier.iloc[0])}: number of segments")
    figure.supxlabel("Predicted")
    figure.supylabel("True")
    return figure


def transfer_matrix(transfer: pd.DataFrame) -> Figure:
    subjects = transfer.train.unique()[:MAX_SUBJECTS]
    matrix = transfer.pivot(index="train", columns="test", values="accuracy").loc[
        subjects, subjects
    ]
    side = float(np.clip(2.4 + 0.4 * len(subjects), 3.2, 6.4 if len(subjects) <= 40 else 9))
    figure, names = new_figure(side, side + 0.8), [short(subject) for subject in subjects]
    axes = sns.heatmap(
        matrix,
        ax=figure.subplots(),
        vmin=min(0.5, matrix.min(axis=None)),
        vmax=1,
        cmap=SEQUENTIAL,
        annot=len(subjects) <= 12,
        fmt=".2f",
        square=True,
        xticklabels=names,
        yticklabels=names,
        cbar_kws={"label": "Accuracy of the random forest", "shrink": 0.7},
    )
    axes.set(xlabel="Tested on", ylabel="Trained on")
    axes.tick_params(length=0, labelsize=8 if len(subjects) <= 20 else 6.5)
    axes.tick_params("x", rotation=90 if len(subjects) > 1 else 0)
    axes.tick_params("y", rotation=0)
    return figure


def control_scores(controls: pd.DataFrame) -> Figure:
    figure = new_figure(3.3, 5.6)
    axes = figure.subplots()
    names = {"descriptor": "Forest on descriptors", "amplitude": "Peak-to-peak alone"}
    layout = {
        "data": controls.replace({"features": names}),
        "x": "background",
        "y": "auc",
        "hue": "features",
        "palette": [BLUE, ORANGE],
        "ax": axes,
    }
    sns.barplot(**layout, errorbar=None, alpha=0.45, saturation=1, legend=False)
    sns.stripplot(**layout, dodge=True, jitter=False, size=4, edgecolor="white", linewidth=0.4)
    axes.axhline(0.5, label="Chance", **CHANCE)
    axes.set(xlabel="Background", ylabel="AUC (bar: mean; dot: a subject)", ylim=(0, 1.03))
    axes.legend().remove()
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def ranked_methods(ranking: pd.DataFrame) -> Figure:
    """A row per feature set, best first; with only one feature set, a row per classifier."""
    by = "features" if ranking.features.nunique() > 1 else "classifier"
    backgrounds = list(ranking.groupby("background", sort=False))
    classifiers = [name for name in CLASSIFIER_NAMES if name in set(ranking.classifier)]
    figure, grid = panels(len(backgrounds), 2, 3.6, 0.24 * ranking[by].nunique() + 0.6, extra=0.4)
    for axes, (background, group) in zip(grid, backgrounds, strict=True):
        order = list(group[by].unique())
        for name, color, marker in zip(classifiers, cycle(PALETTE), cycle("osD^vP*Xh")):
            own = group[group.classifier == name]
            places = [order.index(value) for value in own[by]]
            axes.plot(own.auc, places, marker, color=color, markersize=4.5, label=_label(name))
        axes.axvline(0.5, **CHANCE)
        axes.set_yticks(range(len(order)), [_label(value) for value in order])
        axes.set(xlabel="Mean AUC over subjects", title=f"Against {background} background")
        axes.set(ylim=(len(order) - 0.5, -0.5), xlim=(min(0.48, ranking.auc.min() - 0.02), 1.02))
        axes.grid(axis="y", color="0.9")
    if by == "features":
        handles, labels = grid[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside lower center", ncols=5 if len(grid) > 1 else 3)
    return figure


def figures(tables: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, Figure]]:
    yield "figure6", roc_panels(tables["roc"])
    yield "figure7", confusion_panels(tables["table2"])
    yield "figure8", transfer_matrix(tables["transfer"])
    yield "controls", control_scores(tables["controls"])
    yield "ranking", ranked_methods(tables["ranking"])
