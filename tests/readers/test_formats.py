"""Each recording format, against the samples that were handed to its writer."""

from datetime import timedelta
from pathlib import Path

import eeglabio.raw
import mne
import numpy as np
import pandas as pd
import pybv
import pytest
import scipy.io

from readers.lab_files import (
    C3,
    C4,
    LABELS,
    MARKS,
    NOTES,
    SFREQ,
    SIGNALS,
    START,
    STEP,
    assert_close,
    assert_warns,
    make_raw,
    patch,
    read,
    refused,
    save,
    swap,
    write,
    write_edf,
)
from wavesift.readers import Source

ENDINGS = [".edf", ".bdf", ".vhdr", ".set", "_raw.fif", "_raw.fif.gz"]


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("cropped", [0, 5])
def test_the_same_night_in_each_format(ending, dated, cropped):
    raw = make_raw([*NOTES, (20, 2, "BAD_movement")], dated=dated).crop(cropped)
    night = read(save(raw, f"night{ending}"))
    expected = C4.copy()
    expected[20 * SFREQ : 22 * SFREQ] = np.nan
    assert night.recording.sfreq == SFREQ
    assert_close(night.recording.samples, expected[cropped * SFREQ :], STEP)
    assert_close(night.marks, np.subtract(MARKS, [cropped, 0]))
    assert len(night.warnings) == 1


@pytest.mark.parametrize("name", ["night.edf", "night.bdf", "NIGHT.EDF", "night.rec"])
def test_plain_edf_and_bdf(name):
    night = read(write_edf(name))
    assert_close(night.recording.samples, C4, 1e-4 if name.endswith("bdf") else STEP)
    assert (night.recording.start, night.warnings) == (START, ())


def test_edf_equals_what_mne_reads():
    raw = mne.io.read_raw_edf(write_edf(), verbose="error")
    assert_close(read().recording.samples, raw.get_data("C4", units="uV")[0], 1e-9)


def test_each_edf_channel_keeps_its_rate():
    write_edf(signals={"EMG": np.tile(C3, 50), "C4": C4[::2], "SpO2": C3[::200]})
    recording = read().recording
    assert recording.sfreq == 100
    assert_close(recording.samples, C4[::2], STEP)


@pytest.mark.parametrize("record", [0.1, 1, 30])
def test_edf_plus_that_starts_between_two_seconds(record):
    start = START + timedelta(seconds=0.25)
    night = read(write_edf(notes=NOTES, start=start, data_record_duration=record))
    assert (night.recording.start, night.warnings) == (start, ())
    assert_close(night.recording.samples, C4, STEP)
    assert_close(night.marks, MARKS)


def write_discontinuous(name, times):
    path = write_edf(name, notes=[(5, 1, "sw"), (55, 1, "sw")], data_record_duration=10)
    patch(path, 195, b"+D")
    for old, new in reversed(times.items()):
        swap(path, b"+%d\x14\x14" % old, b"+%d\x14\x14" % new)
    return path


@pytest.mark.parametrize("name", ["night.edf", "night.bdf"])
def test_pauses_keep_their_length(name):
    night = read(write_discontinuous(name, {20: 25, 30: 35, 40: 52, 50: 62}))
    pause = np.full(SFREQ, np.nan)
    expected = np.r_[C4[:4000], np.tile(pause, 5), C4[4000:8000], np.tile(pause, 7), C4[8000:]]
    assert_close(night.recording.samples, expected, STEP)
    assert_close(night.recording.excluded, [[20, 25], [45, 52]])
    assert_close(night.marks, [[5, 1], [55, 1]])


def test_discontinuous_records_must_not_go_back():
    with refused("night.edf.*go back"):
        read(write_discontinuous("night.edf", {30: 15}))


def test_annotation_lists_with_no_zero_byte_between_them():
    path = write_edf(notes=NOTES)
    swap(path, b"\x14\x14\0+10.5\x150.75\x14sw\x14", b"\x14\x14+10.5\x150.75\x14sw\x14\0")
    assert_close(read().marks, MARKS)


def write_brainvision(**options):
    events = [{"onset": 2100, "duration": 150, "description": "sw", "type": "Comment"}]
    names = {"ch_names": LABELS, "fname_base": "night", "folder_out": "."}
    pybv.write_brainvision(data=SIGNALS * 1e-6, sfreq=SFREQ, events=events, **names, **options)
    return Path("night.vhdr")


@pytest.mark.filterwarnings("ignore:Encountered unsupported voltage units")
@pytest.mark.parametrize(
    ("fmt", "unit", "resolution"),
    [("binary_int16", "µV", 0.01), ("binary_float32", "mV", 1e-4), ("binary_float32", "V", 1e-7)],
)
def test_brainvision_units_and_number_types(fmt, unit, resolution):
    night = read(write_brainvision(fmt=fmt, unit=unit, resolution=resolution, meas_date=START))
    assert_close(night.recording.samples, C4, 0.01)
    assert_close(night.marks, MARKS[:1])
    assert (night.recording.start, night.warnings) == (START, ())


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("as_text", [False, True])
def test_brainvision_layouts(vectorized, as_text):
    header = write_brainvision(resolution=1)
    data = SIGNALS if vectorized else SIGNALS.T
    if vectorized:
        swap(header, b"=MULTIPLEXED", b"=VECTORIZED")
    if as_text:
        swap(header, b"=BINARY", b"=ASCII")
        np.savetxt("night.eeg", data, "%.5f")
    else:
        data.astype("<f4").tofile("night.eeg")
    assert_close(read(header).recording.samples, C4, 1e-4)


def test_a_header_that_could_mean_two_data_files_is_refused():
    write_brainvision().rename("other.vhdr")
    Path("other.eeg").write_bytes(bytes(1200))
    with refused("other.vhdr.*night.eeg.*other.eeg"):
        read("other.vhdr")


def test_a_data_file_points_to_its_header():
    write_brainvision()
    with refused(r"night.eeg.*\.vhdr"):
        read("night.eeg")


def test_split_fif():
    make_raw().save("night_raw.fif", split_size=1_150_000, verbose="error")
    parts = set(Path().iterdir())
    assert len(parts) > 1
    assert set(Source("night_raw.fif").files()) == parts
    assert_close(read("night_raw.fif").recording.samples, C4, 1e-4)


@pytest.mark.parametrize("version", ["v5", "v7.3"])
@pytest.mark.parametrize("rows", [slice(0, 3), slice(1, 2)])
def test_eeglab_in_one_file(version, rows):
    events = [np.array(["sw"]), np.array([10.5]), np.array([0.75])]
    eeglabio.raw.export_set(
        "night.set", SIGNALS[rows] * 1e-6, SFREQ, LABELS[rows], annotations=events, fmt=version
    )
    night = read("night.set")
    assert_close(night.recording.samples, C4, 1e-4)
    assert_close(night.marks, MARKS[:1])


def write_eeglab(data, *, nested=False, **changes):
    events = [("sw", 2101.0, 150.0), ("boundary", 6000.5, 4000.0)]
    fields = {
        "data": data,
        "srate": 200.0,
        "nbchan": 3.0,
        "pnts": 12000.0,
        "trials": 1.0,
        "chanlocs": np.array([(label,) for label in LABELS], [("labels", "O")]),
        "event": np.array(events, [("type", "O"), ("latency", "O"), ("duration", "O")]),
    } | changes
    scipy.io.savemat("night.set", {"EEG": fields} if nested else fields, do_compression=True)
    if isinstance(data, str):
        SIGNALS.T.astype("<f4").tofile(data)
    return "night.set"


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("data", ["night.fdt", SIGNALS.astype("f4")], ids=["fdt", "inside"])
def test_eeglab_layouts_and_a_boundary(data, nested):
    night = read(write_eeglab(data, nested=nested))
    assert_close(night.recording.samples, np.r_[C4[:6000], np.nan, C4[6001:]], 1e-4)
    assert_close(night.marks, MARKS[:1])
    assert_warns(night.warnings, "seam")


@pytest.mark.parametrize(
    ("data", "changes", "cause"),
    [
        ("night.fdt", {"trials": 2.0}, "epochs"),
        ("night.fdt", {"pnts": 6000.0}, "another data set"),
        ("night.fdt", {"nbchan": 1e9}, "limit"),
        ("night.dat", {}, "old layout"),
    ],
)
def test_eeglab_that_would_be_misread_is_refused(data, changes, cause):
    with refused(cause):
        read(write_eeglab(data, **changes))


@pytest.mark.parametrize(
    ("title", "form", "encoding"),
    [
        ("", lambda x: f"{x:10.4f}\n", "ascii"),
        ("[C4-A1]\r\n", lambda x: f"{x:.4f}\r\n", "utf-8-sig"),
        ("C4\n", lambda x: f"{x:.6e}\n", "utf-16"),
        ("Señal\n\nC4 (µV)\n", lambda x: f"{x:.4f};\n".replace(".", ","), "cp1252"),
        ("C4 (mV)\n", lambda x: f"{x / 1000:.7f}\n", "ascii"),
        ("", lambda x: f"{x:.4f}\r\r\n", "ascii"),
    ],
)
def test_text(title, form, encoding):
    night = read(write("night.txt", title + "".join(map(form, C4)), encoding), sfreq=SFREQ)
    assert_close(night.recording.samples, C4, 1e-4)
    assert night.warnings == ()


@pytest.mark.parametrize("missing", [10, 500])
def test_text_that_begins_with_missing_samples(missing):
    samples = np.r_[np.full(missing, np.nan), C4]
    pd.Series(samples, name="C4").to_csv("night.csv", index=False)
    assert_close(read("night.csv", sfreq=SFREQ).recording.samples, samples)


@pytest.mark.parametrize("separator", [",", "\t", " ", ";"])
@pytest.mark.parametrize("values", [C4, np.abs(C4).astype(int)], ids=["floats", "integers"])
def test_text_with_two_columns_is_refused(separator, values):
    pd.Series(values, name="C4").to_csv("night.csv", sep=separator)
    with refused("night.csv, line .*one column"):
        read("night.csv", sfreq=SFREQ)


def test_a_rate_that_contradicts_the_file_is_refused():
    with refused("night.edf.*256 Hz.*200 Hz"):
        read(write_edf(), sfreq=256)


@pytest.mark.parametrize("boundary", [-99.0, "-99"])
def test_eeglabs_numeric_boundary_is_a_seam(boundary):
    events = np.array([(1.0, 2101.0), (boundary, 6000.5)], [("type", "O"), ("latency", "O")])
    night = read(write_eeglab("night.fdt", event=events))
    assert_close(night.recording.excluded, [[30, 30.005]])
    assert_close(night.marks, [[10.5, 0]])
