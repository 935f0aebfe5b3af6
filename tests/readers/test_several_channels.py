"""Several channels from one reading of the files."""

import weakref

import numpy as np

from readers.lab_files import (
    C3,
    C4,
    M1,
    SFREQ,
    SIGNALS,
    STEP,
    assert_close,
    make_raw,
    refused,
    save,
    write,
    write_edf,
)
from wavesift.readers import Source, channels_from_memory, list_channels, read_channels


def test_each_channel_gets_its_own_samples_marks_and_bad_stretches():
    write_edf(notes=[(1, 1, "sw@@C3"), (2, 1, "sw@@C4"), (58, 2, "BAD_pop@@C3")])
    first, second = read_channels(Source("night.edf"), ["c3", "C4-M1"], marks=True)
    assert (first.recording.channel, first.recording.asked) == ("C3", "c3")
    assert_close(first.recording.samples[:1000], C3[:1000], STEP)
    assert_close(second.recording.samples, C4 - M1, STEP)
    assert (first.marks.tolist(), second.marks.tolist()) == ([[1, 1]], [[2, 1]])
    assert (first.recording.excluded.tolist(), second.warnings) == ([[58, 60]], ())


def test_the_scorings_are_parsed_once_and_one_channel_is_held():
    stages, marks = write("stages.txt", ["W", "N2"]), write("marks.csv", ["onset", 5])
    nights = read_channels(Source(write_edf(), annotations=marks, hypnogram=stages), ["C3", "C4"])
    samples = weakref.ref(next(nights).recording.samples)
    assert samples() is None
    stages.unlink()
    marks.unlink()
    assert next(nights).hypnogram.stages.tolist() == ["W", "N2"]


def test_a_warning_about_one_channel_stays_with_it():
    raw = make_raw()
    raw.info["bads"] = ["C3"]
    nights = read_channels(Source(save(raw, "night_raw.fif")), ["C3", "C4"])
    assert [len(night.warnings) for night in nights] == [1, 0]


def test_a_failing_channel_is_refused_at_once_or_handed_over():
    source = Source(write_edf(notes=[(0, 60, "BAD_lead@@C3")]))
    with refused("no channel 'Cz'"):
        next(read_channels(source, ["C4", "Cz"]))
    failed = {}
    nights = read_channels(source, ["Cz", "C3", "C4"], on_error=failed.__setitem__)
    assert ([night.recording.channel for night in nights], [*failed]) == (["C4"], ["Cz", "C3"])
    with refused("gone.txt"):
        next(read_channels(Source("night.edf", hypnogram="gone.txt"), ["C4"], on_error=print))


def test_channels_in_memory():
    for data in (make_raw(), SIGNALS[:2]):
        nights = list(channels_from_memory(data, ["C3", "C4"], sfreq=SFREQ, hypnogram=["W", "N2"]))
        assert_close([night.recording.samples for night in nights], [C3, C4])
        assert nights[1].scored_spans(["N2"]).tolist() == [[30, 60]]
    with refused("a row for each name"):
        channels_from_memory(SIGNALS, ["C3", "C4"], sfreq=SFREQ)


def test_channels_are_listed_with_their_rates_and_units():
    path = write_edf(signals={"C3": C3, "EOG": np.array(C4[::2])})
    assert [(x.label, x.sfreq, x.unit) for x in list_channels(path)] == [
        ("C3", 200, "uV"),
        ("EOG", 100, "uV"),
    ]
    with refused(r"'C3' \(200 Hz, uV\); 'EOG' \(100 Hz, uV\)"):
        next(read_channels(Source(path)))
