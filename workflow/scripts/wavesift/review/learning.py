"""From the answers to a model: their labels, the fit, its threshold, and whether it has settled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from wavesift import spans
from wavesift.detector.learning import Priors, adapt, expected_f1_threshold
from wavesift.detector.model import Model
from wavesift.review.answers import Answer, Verdicts, same_waves, spans_of
from wavesift.review.cache import Cache
from wavesift.review.waves import Waves

WAVE_PRIORS = Priors()
# Scorers set their bar for spindles anew in each recording, so most of a shift stays there.
BURST_PRIORS = Priors(offset=0.1, recording=1.0)
PANEL = 8  # the first recordings with answers, on whose candidates the threshold is set
FAR_BELOW = 5.0  # log-odds under the threshold, from where a candidate has nothing to teach

Lessons = Mapping[int, Sequence[Answer]]  # by recording, in the order of their first answers


@dataclass(frozen=True)
class Learned:
    """`offsets` are added to the model's scores in the recordings that have answers."""

    model: Model
    offsets: dict[int, float] = field(default_factory=dict)

    def model_for(self, number: int) -> Model:
        return replace(self.model, intercept=self.model.intercept + self.offsets.get(number, 0.0))


def labels_of(waves: Waves, verdicts: Verdicts, start: Model) -> dict[int, bool]:
    """By row. An artifact or a fully scored page says no to all in it that was not marked."""
    cleared = spans.contains(verdicts.artifacts, waves.peaks)
    cleared |= spans.contains(verdicts.scored, waves.peaks) & waves.analysed
    cleared &= ~same_waves(waves.peaks, waves.bounds, spans_of(verdicts.yes))
    cleared &= waves.scores(start) > start.threshold - FAR_BELOW
    labels = dict.fromkeys(np.flatnonzero(cleared).tolist(), False)
    for wave in verdicts.waves:
        if (row := waves.row_of(wave.span, wave.peak_time)) is not None:
            labels[row] = wave.answer == "yes"
    return labels


def learn(start: Model, lessons: Lessons, cache: Cache) -> Learned:
    features, labels, places = [], [], []
    for place, (number, answers) in enumerate(lessons.items()):
        waves = cache.around(number, spans_of(answers))
        found = labels_of(waves, Verdicts(answers), start)
        features.append(waves.features[list(found)])
        labels += found.values()
        places += [place] * len(found)
    if not labels:
        return Learned(start)
    priors = BURST_PRIORS if start.settings.finds_bursts else WAVE_PRIORS
    model, offsets = adapt(
        start, np.concatenate(features), np.array(labels), None, np.array(places), priors
    )
    learned = Learned(model, dict(zip(lessons, offsets.tolist(), strict=False)))
    panel = list(lessons)[:PANEL]
    scores = [cache.pool(number).proposals(learned.model_for(number))[1] for number in panel]
    size = float(np.median([cache.wave_size(number) for number in panel]))
    threshold = expected_f1_threshold(np.concatenate(scores))
    return replace(learned, model=replace(model, threshold=threshold, wave_size=size))


def changed_share(before: Learned, after: Learned, lessons: Lessons, cache: Cache) -> float:
    """Of the waves that either model detects, the share that only one of them does."""
    changed = either = 0
    for number in list(lessons)[:PANEL]:
        old, new = (cache.pool(number).detections(one.model_for(number)) for one in (before, after))
        changed += len(np.setxor1d(old, new))
        either += len(np.union1d(old, new))
    return changed / max(either, 1)
