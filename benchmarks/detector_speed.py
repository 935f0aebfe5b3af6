"""Detecting a night's waves beside YASA: in memory, and as a whole process on EDF files."""

import os
import sys
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import edfio
import numpy as np
import yasa

import wavesift
from common import long_night, measure_process, median_seconds, print_machine, print_table

WAVESIFT = [sys.executable, "-m", "wavesift"]
PEERS = {"slow-wave": "sw_detect", "k-complex": "sw_detect", "spindle": "spindles_detect"}
PEER = """
import mne, yasa
raw = mne.io.read_raw_edf("8h.edf", include=["C4"], preload=True, verbose="error")
yasa.{}(raw).summary().to_csv("yasa.tsv", sep="\\t")
"""


def in_memory() -> None:
    samples, rows = long_night(8), []

    def ours(event: str, threads: int) -> None:
        os.environ["OMP_NUM_THREADS"] = str(threads)
        wavesift.detect(samples, event=event, sfreq=200)
        del os.environ["OMP_NUM_THREADS"]

    for event, name in PEERS.items():
        work: dict[str, Callable[[], object]] = {
            "YASA": partial(getattr(yasa, name), samples, 200, verbose="error"),
            "one": partial(ours, event, 1),
            "two": partial(ours, event, 2),
        }
        with warnings.catch_warnings(action="ignore"):
            peer, one, two = median_seconds(work, 5).values()
        rows.append((event, *(f"{value:.2f}" for value in (peer, one, two, one / peer))))
    header = ["8 h in memory", "YASA (s)", "wavesift, one core (s)", "Two cores (s)"]
    print_table([*header, "One core, of YASA's time"], rows)


def write_edf(path: Path, hours: float, channels: int) -> None:
    digital = np.round(long_night(hours) * 10).astype(np.int16)
    labels = ["C4", *(f"E{number}" for number in range(1, channels))]
    signals = [
        edfio.EdfSignal.from_digital(
            digital, 200, label=x, physical_dimension="uV", physical_range=(-3276.8, 3276.7)
        )
        for x in labels
    ]
    edfio.Edf(signals).write(path)


def whole_process(folder: Path) -> None:
    commands = {
        f"A script with MNE and YASA's `{name}`, 8 h": [sys.executable, "-c", PEER.format(name)]
        for name in dict.fromkeys(PEERS.values())
    }
    for name, hours, channels in (("8h.edf", 8, 1), ("64.edf", 8, 64), ("80h.edf", 80, 1)):
        write_edf(folder / name, hours, channels)
    for event, title, name in (
        *((event, "8 h", "8h.edf") for event in PEERS),
        ("k-complex", "8 h, one of 64 channels", "64.edf"),
        ("k-complex", "80 h", "80h.edf"),
    ):
        options = ["detect", name, "--channel", "C4", "--event", event, "-o", "events.tsv"]
        commands[f"`detect --event {event}`, {title}"] = [*WAVESIFT, *options]
    commands["`wavesift --help`"] = [*WAVESIFT, "--help"]
    rounds = [[measure_process(command, folder) for command in commands.values()] for _ in range(6)]
    medians = zip(commands, np.median(rounds[1:], axis=0), strict=True)
    rows = [(name, f"{seconds:.2f}", f"{memory:.0f}") for name, (seconds, _, memory) in medians]
    print_table(["Whole process", "Seconds", "Peak MB"], rows)


def main() -> None:
    print_machine()
    in_memory()
    with TemporaryDirectory() as folder:
        whole_process(Path(folder))


if __name__ == "__main__":
    main()
