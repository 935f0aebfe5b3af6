"""A recording at the detector's own rate and in its bands, so that a model fits any recording."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from wavesift.compiled import in_chunks
from wavesift.detector import loops
from wavesift.detector.presets import Settings, Signal
from wavesift.errors import InputError
from wavesift.night import Recording
from wavesift.windows import in_samples

PHASES = 512
LOBES = 4  # of the resampler's sinc, on either side
MIRROR_SECONDS = 5.0
CHUNK = 2**18
RATE = 100.0  # Hz, of all but a model that says otherwise
PROBE_SECONDS = 0.5  # between the samples of an envelope that give its running scale
PROBES_PER_HOP = 10
FILL_SKIP_SECONDS = 4.0  # so that a wave beside a gap does not meet its own image there


@dataclass(frozen=True)
class Trace:
    """A signal with a `margin` at either end. Outside its usable `stretches` it starts as zeros."""

    padded: np.ndarray
    rate: float
    margin: int
    stretches: np.ndarray

    @property
    def samples(self) -> np.ndarray:
        return self.padded[self.margin : len(self.padded) - self.margin]

    def blank(self, margin: int = 0) -> "Trace":
        return Trace(np.zeros(len(self.samples) + 2 * margin), self.rate, margin, self.stretches)


def _taps(step: float) -> np.ndarray:
    """A Kaiser-windowed sinc that cuts off at half the lower of the two rates."""
    stretch = max(step, 1.0)
    half = math.ceil(LOBES * stretch)
    distances = np.arange(1 - half, half + 1) - np.arange(PHASES)[:, None] / PHASES
    taps = np.sinc(distances / stretch) * np.i0(5 * np.sqrt(1 - (distances / half) ** 2))
    return taps / taps.sum(axis=1, keepdims=True)


def _resample_chunk(
    source: np.ndarray, first: float, step: float, taps: np.ndarray, out: np.ndarray, chunk: slice
) -> None:
    loops.interpolate(source, first + chunk.start * step, step, taps, out[chunk])


def resample(recording: Recording, rate: float) -> Trace:
    step, usable = recording.sfreq / rate, recording.usable
    length = int(in_samples(np.array(recording.duration), rate))
    stretches = in_samples(usable, rate).astype(int)
    sources = in_samples(usable, recording.sfreq).astype(int)
    filled = (stretches[:, 1] > stretches[:, 0]) & (sources[:, 1] > sources[:, 0])
    trace = Trace(np.zeros(length), rate, 0, stretches[filled])
    taps = _taps(step)
    for (start, stop), (first, last) in zip(trace.stretches, sources[filled], strict=True):
        source = np.ascontiguousarray(recording.samples[first:last])
        offset, out = max(start * step - first, 0.0), trace.samples[start:stop]
        in_chunks(partial(_resample_chunk, source, offset, step, taps, out), len(out), CHUNK)
    return trace


def butterworth(low: float, high: float, rate: float) -> np.ndarray:
    """A fourth-order high-pass and low-pass, as sections in SciPy's layout."""
    sections = []
    for edge, sign in ((low, -1), (high, 1)):
        warped = math.tan(math.pi * edge / rate)
        gain = warped**2 if sign > 0 else 1.0
        for pole in (1, 3):
            damping = 2 * math.cos(pole * math.pi / 8) * warped
            below = [1 + damping + warped**2, 2 * warped**2 - 2, 1 - damping + warped**2]
            sections.append(np.array([gain, 2 * sign * gain, gain, *below]) / below[0])
    return np.array(sections)


def _filter_both_ways(
    sections: np.ndarray, source: np.ndarray, mirror: int, out: np.ndarray
) -> None:
    """Zero phase. Mirrored ends, less their mean, let the filter settle outside the stretch."""
    head, tail = source[mirror:0:-1].copy(), source[-2 : -mirror - 2 : -1].copy()
    offset, state = source[: mirror + 1].mean(), np.zeros((4, 2))
    for part, target in ((head, head), (source, out), (tail, tail)):
        loops.run_sections(sections, state, part, offset, target)
    state[:] = 0
    for part in (tail[::-1], out[::-1]):
        loops.run_sections(sections, state, part, 0.0, part)


def band(trace: Trace, signal: Signal, margin: int = 0) -> Trace:
    sections, filtered = butterworth(signal.low, signal.high, trace.rate), trace.blank(margin)
    for start, stop in trace.stretches:
        source, out = trace.samples[start:stop], filtered.samples[start:stop]
        _filter_both_ways(sections, source, round(MIRROR_SECONDS * trace.rate), out)
    return filtered


def _envelope(trace: Trace, seconds: float) -> Trace:
    envelope, half = trace.blank(trace.margin), round(seconds * trace.rate / 2)
    for start, stop in trace.stretches:
        loops.moving_rms(trace.samples[start:stop], half, envelope.samples[start:stop])
    return envelope


def _scale_by_whole(traces: list[Trace], settings: Settings) -> None:
    usable = [traces[0].samples[start:stop:10] for start, stop in traces[0].stretches]
    level = np.quantile(np.concatenate(usable), settings.background_quantile) if usable else 0.0
    for trace in traces:
        trace.padded[:] *= settings.background / level if level else 0.0


def _scale_by_surroundings(traces: list[Trace], settings: Settings) -> None:
    stride = round(PROBE_SECONDS * settings.rate)
    half = max(round(settings.background_seconds / 2 / PROBE_SECONDS), PROBES_PER_HOP)
    probes = traces[0].samples[::stride].copy()
    levels = loops.running_quantile(probes, half, PROBES_PER_HOP, settings.background_quantile)
    factors = settings.background / np.where(levels > 0, levels, np.inf)
    for trace in traces:
        loops.multiply_gliding(trace.samples, factors, stride * PROBES_PER_HOP)


def _fill_gaps(trace: Trace) -> None:
    """Continue each stretch with earlier signal of its own, since zeros would look like calm."""
    edges = trace.stretches + trace.margin
    # Two stretches share the gap between them.
    middles = np.r_[0, (edges[:-1, 1] + edges[1:, 0]) // 2, len(trace.padded)]
    for (start, stop), before, after in zip(edges, middles, middles[1:], strict=False):
        own = trace.padded[start:stop]
        for source, gap in (
            (own[::-1], trace.padded[stop:after]),
            (own, trace.padded[before:start][::-1]),
        ):
            steps = np.arange(min(len(gap), trace.margin))
            gap[steps] = source.take(steps + round(FILL_SKIP_SECONDS * trace.rate), mode="wrap")


@dataclass(frozen=True)
class Signals:
    """The settings' signals by name; and in µV, `eeg` unfiltered and `wave` in the first's band."""

    named: dict[str, Trace]
    wave: Trace
    eeg: Trace
    seconds: float

    @property
    def first(self) -> Trace:
        return next(iter(self.named.values()))


def prepare(recording: Recording, settings: Settings, eeg: Trace | None = None) -> Signals:
    """`eeg` is the recording, if it has been resampled already."""
    first = settings.signals[0]
    if recording.sfreq <= 2 * first.high:
        raise InputError(
            f"A recording at {recording.sfreq:g} Hz cannot hold {settings.event}s, which reach "
            f"{first.high:g} Hz. Check sfreq, or use the recording before it was thinned."
        )
    source = eeg if eeg and eeg.rate == settings.rate else resample(recording, settings.rate)
    reaches: list[float] = [settings.step(patch) * settings.points for patch in settings.patches]
    reaches += [max(-measure.start, measure.stop) * settings.rate for measure in settings.measures]
    margin, wanted = math.ceil(max(reaches)) + 2, settings.signals
    bands = in_chunks(lambda one: band(source, wanted[one.start], margin), len(wanted), 1)
    traces = [
        _envelope(trace, signal.envelope) if signal.envelope else trace
        for trace, signal in zip(bands, wanted, strict=True)
    ]
    if settings.background:
        scale = _scale_by_surroundings if settings.background_seconds else _scale_by_whole
        scale(traces, settings)
    wave = bands[0]
    if settings.own_bounds:
        if len(recording.excluded) and wave is traces[0]:
            wave = replace(wave, padded=wave.padded.copy())
        for trace in traces:
            _fill_gaps(trace)
    named = {signal.name: trace for signal, trace in zip(wanted, traces, strict=True)}
    return Signals(named, wave=wave, eeg=source, seconds=recording.duration)
