"""What the detection figures show: stages, mean waves, clusters and single events."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wavesift.detector.explanation import Explanation, explain_peak
from wavesift.detector.model import load_model
from wavesift.detector.presets import PRESETS
from wavesift.detector.signals import prepare
from wavesift.night import STAGES, Night
from wavesift.study.candidates import load_examples
from wavesift.study.detectors import Settings
from wavesift.study.store import load_night, model_path
from wavesift.windows import cut

WAVE_SECONDS = 4.0
EXPLAINED = 2
# The outcome, and whether low scores are the notable ones.
NOTABLE = {
    "surest-hit": ("tp", False),
    "worst-false-alarm": ("fp", False),
    "worst-miss": ("fn", True),
}


def _stretches(night: Night, settings: Settings) -> Iterator[tuple[Any, ...]]:
    yield "recording", 0.0, night.recording.duration
    yield from (("scored", *span) for span in night.scored_spans(settings["stages"]))
    if night.hypnogram:
        yield from ((stage, *span) for stage in STAGES for span in night.hypnogram.during(stage))


def _waves(night: Night, events: pd.DataFrame, event: str) -> Iterator[pd.DataFrame]:
    """The mean of the detector's first signal, in µV, round the peaks of each outcome."""
    preset = replace(PRESETS[event], background=0.0)
    signal = prepare(night.recording, preset).named[preset.signals[0].name].samples
    length = round(WAVE_SECONDS * preset.rate) + 1
    for outcome in ("tp", "fp", "fn"):
        peaks = events.peak_time[events.outcome == outcome].dropna().to_numpy()
        if len(peaks):
            windows = np.nan_to_num(cut(signal, np.round(peaks * preset.rate), length))
            times = (np.arange(length) - length // 2) / preset.rate
            yield pd.DataFrame(
                {"outcome": outcome, "events": len(peaks), "time": times, "mean": windows.mean(0)}
            )


def night_tables(
    nights: Iterable[tuple[str, Night]], events: pd.DataFrame, settings: Settings
) -> dict[str, pd.DataFrame]:
    stretches = []
    waves: list[pd.DataFrame] = []
    ours = dict(iter(events[events.detector == "wavesift"].groupby("subject")))
    for subject, night in nights:
        stretches += [(subject, *row) for row in _stretches(night, settings)]
        if subject in ours:
            waves += _waves(night, ours[subject], settings["event"])
    tables = {
        "detection_stretches": pd.DataFrame(stretches, columns=["subject", "kind", "start", "stop"])
    }
    if waves:
        joined = pd.concat(waves).eval("mean = mean * events")
        sums = joined.groupby(["outcome", "time"], sort=False).sum()
        tables["detection_waves"] = sums.eval("mean = mean / events").reset_index()
    return tables


def cluster_means(folders: Mapping[str, str], settings: Settings) -> pd.DataFrame:
    """The clusters of all subjects' marks together. No score rests on these."""
    from wavesift.clustering import vectors
    from wavesift.clustering.detector import cluster_learner

    cohort = [load_examples(folder, "clustering") for folder in folders.values()]
    classifier = cluster_learner(settings["clusters"], settings["seed"])(cohort).classifier
    tables = []
    for vector, patterns in zip(("kc-signal", "kc-power"), classifier.patterns_, strict=True):
        for number, members in enumerate(patterns.members, start=1):
            mean = patterns.waves[members].mean(axis=0)
            times = (np.arange(len(mean)) - len(mean) // 2) / vectors.RATE
            names = {"vector": vector, "cluster": number, "members": len(members)}
            tables.append(pd.DataFrame(names | {"time": times, "mean": mean}))
    return pd.concat(tables)


def explained_events(
    events: pd.DataFrame, nights: Mapping[str, str], models: str | Path
) -> Iterator[tuple[str, str, Explanation]]:
    """A name, the subject and the explanation, by the model that never saw the event."""
    ours = events[events.detector == "wavesift"].dropna(subset="score")
    ours = ours.assign(margin=ours.score - ours.threshold)
    for name, (outcome, lowest) in NOTABLE.items():
        ranked = ours[ours.outcome == outcome].sort_values(
            "margin", ascending=lowest, kind="stable"
        )
        for number, event in enumerate(ranked.head(EXPLAINED).itertuples(), start=1):
            model = load_model(model_path(models, event.fold))
            signals = prepare(load_night(nights[event.subject]).recording, model.settings)
            peak = round(event.peak_time * model.settings.rate)
            yield f"{name}-{number}", event.subject, explain_peak(signals, model, peak)
