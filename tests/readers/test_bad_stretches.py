"""What is excluded, and what only warns."""

import mne
import numpy as np
import pytest

from readers.lab_files import (
    C4,
    M1,
    SFREQ,
    assert_close,
    assert_warns,
    make_raw,
    read,
    refused,
    save,
    write,
    write_edf,
)
from wavesift.readers import night_from_memory


def spoilt(samples, start, stop, value):
    samples = samples.copy()
    samples[round(start * SFREQ) : round(stop * SFREQ)] = value
    return samples


@pytest.mark.parametrize("value", [np.nan, np.inf, 0.0, 312.5])
@pytest.mark.parametrize("span", [(0, 3), (20.135, 21.14), (57.5, 60), (5, 55)])
def test_missing_and_flat_samples_are_excluded_exactly(value, span):
    night = night_from_memory(spoilt(C4, *span, value), sfreq=SFREQ)
    assert_close(night.recording.excluded, [span])
    assert_close(night.recording.samples, spoilt(C4, *span, np.nan))
    assert_warns(night.warnings, "excluded")


def test_a_flat_lead_may_flicker_by_a_bit():
    flicker = np.random.default_rng(1).integers(-1, 2, 10 * SFREQ) * 0.1 + 80
    night = night_from_memory(spoilt(C4, 20, 30, flicker), sfreq=SFREQ)
    assert_close(night.recording.excluded, [[20, 30]])


def test_a_short_plateau_is_kept():
    assert not len(night_from_memory(spoilt(C4, 20, 20.9, 0), sfreq=SFREQ).recording.excluded)


def test_a_dead_electrode_is_excluded_from_a_derivation():
    write_edf(signals={"C4": spoilt(C4, 20, 30, 0), "M1": M1})
    assert_close(read(channel="C4-M1").recording.excluded, [[20, 30]])


@pytest.mark.parametrize("value", [np.nan, 0.0])
def test_nothing_usable_is_refused(value):
    with refused("no sample is usable"):
        night_from_memory(np.full(1000, value), sfreq=SFREQ)


def test_bad_annotations_count_for_their_own_channel():
    labels = ["BAD_blink", "bad lead", "BAD_other", "badchannel"]
    notes = mne.Annotations([5, 15, 25, 35], 2, labels, ch_names=[[], ["C4"], ["C3"], []])
    path = save(make_raw().set_annotations(notes), "night_raw.fif")
    assert_close(read(path).recording.excluded, [[5, 7], [15, 17], [35, 37]])
    assert_close(read(path, "C3-M1").recording.excluded, [[5, 7], [25, 27], [35, 37]])


@pytest.mark.parametrize("everywhere", ["", "n/a", ".", "all"])
def test_bad_rows_of_a_marks_file_add_to_the_recordings_own(everywhere):
    write_edf(notes=[(1, 1, "BAD_own")])
    write("marks.csv", f"onset,duration,label,channel\n10.5,1,sw,\n11,2,BAD_x,{everywhere}\n")
    night = read(annotations="marks.csv")
    assert_close(night.recording.excluded, [[1, 2], [11, 13]])
    assert_warns(night.warnings, "1 of 1 marks touch an excluded stretch")


def test_clipping_only_warns():
    waves = np.clip(C4 + 200 * np.sin(np.arange(len(C4)) / 30), -150, 150)
    night = night_from_memory(waves, sfreq=SFREQ)
    assert not len(night.recording.excluded)
    assert_warns(night.warnings, f"{np.sum(np.abs(waves) == 150)} samples are clipped")


@pytest.mark.parametrize(
    ("label", "channel", "counts"),
    [
        ("Artifact", "", True),
        ("movement artefacts", "", True),
        ("EEG artifact", "", True),
        ("Artifact C4", "", True),
        ("M1 artifact", "", True),
        ("EMGArtefact", "EEG C4-LER", True),
        ("BAD_EOG", "", True),
        ("SpO2 artifact", "", False),
        ("ECG artefact", "", False),
        ("Artifact C3-M1", "", False),
        ("Artifact", "F4-M1", False),
        ("Artifact", "Airflow", False),
        ("artifact-free", "", False),
    ],
)
def test_artifacts_count_unless_they_are_another_channels(label, channel, counts):
    write("marks.csv", ["onset,duration,label,channel", f"5,2,{label},{channel}"])
    night = read(write_edf(), "C4-M1", annotations="marks.csv")
    assert night.recording.excluded.tolist() == [[5, 7]] * counts


def test_artifacts_that_are_the_marks_stay():
    night = read(write_edf(notes=[(5, 2, "Artifact")]), label="artifact")
    assert (night.marks.tolist(), len(night.recording.excluded)) == ([[5, 2]], 0)
