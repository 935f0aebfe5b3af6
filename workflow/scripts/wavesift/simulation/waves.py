"""The ingredients of simulated EEG, in µV."""

import numpy as np

SFREQ = 200
EPOCH_SECONDS = 30


def noise(
    length: int,
    rng: np.random.Generator,
    *,
    slope: float = 0.0,
    band: tuple[float, float] = (0.16, 35.0),
) -> np.ndarray:
    """Noise with an SD of 1, whose power falls as `1 / f**slope` within soft band edges."""
    hertz = np.fft.rfftfreq(length, 1 / SFREQ).clip(1e-3)
    edges = np.sqrt((1 + (band[0] / hertz) ** 8) * (1 + (hertz / band[1]) ** 8))
    gain = hertz.clip(0.5) ** (-slope / 2) / edges
    samples = np.fft.irfft(gain * np.fft.rfft(rng.normal(size=length)), length)
    return samples / samples.std()


def per_sample(values: list[float]) -> np.ndarray:
    """A value per epoch as a curve that glides from one to the next."""
    middles = (np.arange(len(values)) + 0.5) * EPOCH_SECONDS * SFREQ
    return np.interp(np.arange(len(values) * EPOCH_SECONDS * SFREQ), middles, values)


def _bump(seconds: float, height: float) -> np.ndarray:
    return height * np.sin(np.linspace(0, np.pi, round(seconds * SFREQ), endpoint=False))


def slow_wave(size: float, pace: float, rng: np.random.Generator) -> np.ndarray:
    """A small rise, a trough and a positive wave: `size` from trough to top, about `pace` long."""
    depth, seconds = rng.uniform(0.5, 0.72), pace * rng.uniform(0.8, 1.25)
    return size * np.concatenate(
        [
            _bump(0.2 * seconds, rng.uniform(0, 0.2)),
            _bump(rng.uniform(0.3, 0.45) * seconds, -depth),
            _bump(rng.uniform(0.35, 0.55) * seconds, 1 - depth),
        ]
    )


def burst(hertz: float, seconds: float, size: float, steep_share: float = 0.5) -> np.ndarray:
    """A train of waves that swells and fades. Their rise takes `steep_share` of a period."""
    length = round(seconds * SFREQ)
    phase = (hertz * np.arange(length) / SFREQ) % 1
    teeth = np.interp(phase, [0, steep_share, 1], [-1, 1, -1])
    shape = np.sin(np.pi / 2 * teeth) if steep_share == 0.5 else teeth
    return size / 2 * shape * np.sin(np.linspace(0, np.pi, length)) ** 0.6


def eye_movement(size: float, rng: np.random.Generator) -> np.ndarray:
    """A quick step that the amplifier's high-pass lets sink back."""
    times = np.arange(2 * SFREQ) / SFREQ
    step = (1 - np.exp(-times / 0.06)) * np.exp(-times / rng.uniform(0.25, 0.45))
    return rng.choice([-1, 1]) * size * step


def pop(size: float, decay: float) -> np.ndarray:
    """An electrode's step of `size`, which sinks back with a time constant of `decay` seconds."""
    return size * np.exp(-np.arange(round(6 * decay * SFREQ)) / (decay * SFREQ))


def movement(size: float, seconds: float, rng: np.random.Generator) -> np.ndarray:
    """Slow swings that reach `size`, under muscle noise."""
    length = round(seconds * SFREQ)
    swell = np.sin(np.linspace(0, np.pi, length)).clip(0)
    swings = swell * noise(4 * length, rng, band=(0.4, 2.0))[:length]
    muscle = size * rng.uniform(0.03, 0.15) * noise(length, rng, band=(15.0, 70.0))
    return size * swings / np.abs(swings).max() + swell**0.5 * muscle


def add(signal: np.ndarray, wave: np.ndarray, onset: float) -> None:
    stretch = signal[round(onset * SFREQ) :][: len(wave)]
    stretch += wave[: len(stretch)]
