"""Every detector's events on held-out marks, and the scores that follow from them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from wavesift.detector.examples import Examples
from wavesift.detector.matching import agreement, match
from wavesift.detector.model import Model
from wavesift.detector.training import LinearProposer
from wavesift.detector.validation import Proposals, TooFewMarks, cross_validate
from wavesift.errors import InputError
from wavesift.files import atomic
from wavesift.study.candidates import EXPERT, has_examples, load_examples
from wavesift.study.detectors import DETECTORS, Settings
from wavesift.study.store import model_path
from wavesift.tables import POOLED

REJECTED = "below threshold"
CURVE_POINTS = 400


def _outcomes(
    examples: Examples, proposals: Proposals, threshold: float, min_iou: float
) -> pd.DataFrame:
    """A row per proposal and per missed mark. A miss gets the best proposal that it holds."""
    marks, scores = examples.marks, proposals.scores
    peaks = examples.candidates.peaks[proposals.rows]
    mark_of = match(proposals.spans, marks, min_iou, np.nan_to_num(scores))
    kept = ~(scores < threshold)
    missed = np.delete(marks, mark_of[kept & (mark_of >= 0)], axis=0)
    inside = zip(*np.searchsorted(peaks, missed).T, strict=True)
    best = [a + scores[a:b].argmax() if b > a else -1 for a, b in inside]
    bounds = np.vstack([proposals.spans, missed])
    found = np.where(kept, np.where(mark_of >= 0, "tp", "fp"), REJECTED)
    return pd.DataFrame(
        {
            "outcome": [*found, *["fn"] * len(missed)],
            "onset": bounds[:, 0],
            "duration": bounds[:, 1] - bounds[:, 0],
            "peak_time": np.r_[peaks, np.r_[peaks, np.nan][best]],
            "score": np.r_[scores, np.r_[scores, np.nan][best]],
            "threshold": threshold,
            "on_mark": np.r_[mark_of >= 0, np.zeros(len(missed))].astype(int),
        }
    ).sort_values("onset", kind="stable")


def _all_candidates(examples: Examples, min_iou: float) -> pd.DataFrame:
    rows, bounds = examples.rows, examples.candidates.spans
    assert bounds is not None
    proposals = Proposals(rows, bounds[rows], np.full(len(rows), np.nan))
    return _outcomes(examples, proposals, np.nan, min_iou).assign(fold=0)


def _cross_validated(
    name: str, cohort: Sequence[Examples], settings: Settings, models: dict[int, Model]
) -> Iterator[tuple[int, pd.DataFrame]]:
    min_iou, learner = settings["min_iou"], DETECTORS[name].learner
    assert learner
    try:
        folds = cross_validate(learner(settings), cohort, settings["max_folds"], min_iou)
        for fold, (trained, tests) in enumerate(folds, start=1):
            if isinstance(trained.proposer, LinearProposer):
                models[fold] = replace(trained.proposer.model, threshold=trained.threshold)
            for place, test in tests.items():
                proposals = trained.proposer.propose(test)
                yield (
                    place,
                    _outcomes(test, proposals, trained.threshold, min_iou).assign(fold=fold),
                )
    except TooFewMarks as error:
        raise InputError(
            f"the detector {name} has {error} Or leave it out of detection.detectors."
        ) from None


def _detectors(name: str) -> dict[str, bool]:
    """The rows that one kind of candidates gives, and whether each is learned."""
    if name == EXPERT:
        return {name: False}
    unlearned = {f"{name}-candidates": False} if DETECTORS[name].candidates_too else {}
    return {name: DETECTORS[name].learner is not None} | unlearned


def held_out_events(
    folders: Mapping[str, str], settings: Settings
) -> tuple[pd.DataFrame, dict[int, Model]]:
    """The events of all subjects and detectors, and wavesift's model for each fold."""
    tables: list[pd.DataFrame] = []
    models: dict[int, Model] = {}
    for name in [*settings["detectors"], EXPERT]:
        subjects = [subject for subject in folders if has_examples(folders[subject], name)]
        cohort = [load_examples(folders[subject], name) for subject in subjects]
        reference = "first" if name == EXPERT else settings["reference"]
        for detector, learned in _detectors(name).items():
            parts = (
                sorted(_cross_validated(name, cohort, settings, models), key=lambda part: part[0])
                if learned
                else enumerate(_all_candidates(night, settings["min_iou"]) for night in cohort)
            )
            for place, events in parts:
                names = {"subject": subjects[place], "detector": detector, "reference": reference}
                tables.append(events.assign(**names)[[*names, *events]])
    return pd.concat(tables, ignore_index=True), models


def _agreement(outcomes: pd.Series) -> dict[str, int | float]:
    tp, fp, fn = (int((outcomes == outcome).sum()) for outcome in ("tp", "fp", "fn"))
    return agreement(tp, tp + fp, tp + fn)


def scores(events: pd.DataFrame) -> pd.DataFrame:
    """detection.tsv. `pooled` adds up the counts of the subjects above it."""
    rows = []
    for (detector, reference), group in events.groupby(["detector", "reference"], sort=False):
        for subject, own in [*group.groupby("subject", sort=False), (POOLED, group)]:
            names = {"subject": subject, "detector": detector}
            rows.append(names | _agreement(own.outcome) | {"reference": reference})
    return pd.DataFrame(rows)


def curves(events: pd.DataFrame) -> pd.DataFrame:
    """Pooled precision and recall, as every fold's threshold is moved by the same `shift`."""
    rows = []
    for detector, group in events.dropna(subset="threshold").groupby("detector", sort=False):
        marked = group.outcome.isin(["tp", "fn"]).sum()
        proposals = group[group.outcome != "fn"]
        shifts = (proposals.score - proposals.threshold).to_numpy()
        order = np.argsort(-shifts, kind="stable")
        hits = np.cumsum(proposals.on_mark.to_numpy()[order])
        # Precision peaks at each hit, and is lowest just before the next.
        corners = np.flatnonzero(np.diff(hits, prepend=0))
        corners = corners[:: -(-len(corners) // CURVE_POINTS) or 1]
        for last in np.union1d(corners, (corners - 1).clip(0)):
            shares = {"precision": hits[last] / (last + 1), "recall": hits[last] / marked}
            rows.append({"detector": detector, "shift": shifts[order[last]], **shares})
    return pd.DataFrame(rows, columns=["detector", "shift", "precision", "recall"])


def save_models(folder: str | Path, models: Mapping[int, Model], *, simulated: bool) -> None:
    with atomic(folder) as draft:
        draft.mkdir()
        for fold, model in models.items():
            replace(model, training={"simulated": simulated}).save(model_path(draft, fold))
