"""What the files of cohorts and commercial systems hold beside their stages and marks."""

import json
from datetime import datetime, timedelta

import pytest

from readers.lab_files import (
    C3,
    C4,
    MARKS,
    START,
    assert_close,
    assert_warns,
    blank_recording,
    read,
    refused,
    write,
    write_edf,
)
from wavesift.readers import Source, check_marks, read_hypnogram, read_marks

NIGHT = blank_recording(120)
STAGES = ["W", "N2", "N3", "REM"]
LUNA = "class\tinstance\tchannel\tstart\tstop\tmeta"


def stages_in(path, codes=None, recording=NIGHT, **options):
    return read_hypnogram(path, recording, codes, **options).at([15, 45, 75, 105]).tolist()


def clock(seconds, form="%X"):
    return format(START + timedelta(seconds=seconds), form)


def remlogic(*rows, columns="Event\tDuration[s]", form="%X"):
    lines = ["\t".join([clock(at, form), *map(str, cells)]) for at, *cells in rows]
    return write("n.txt", ["RemLogic Event Export", "", f"Time [hh:mm:ss]\t{columns}", *lines])


def domino(signal, *rows):
    return write("n.txt", [f"Signal ID: {signal}", "Rate: 30 s", "", *rows])


def bids(levels, *rows):
    write("s_events.json", json.dumps({"value": {"Levels": levels}}))
    return write(
        "s_events.tsv", ["onset\tduration\tvalue", *("\t".join(map(str, x)) for x in rows)]
    )


@pytest.mark.parametrize(
    "file",
    [
        lambda: domino("SchlafProfil\\profil", f"{clock(0)},000; A", f"{clock(30)},000; N2"),
        lambda: write("n.txt", ["*Duration_sec\t60", "Art\t30", "N2\t60"]),
        lambda: write("n.annot", [LUNA, "L\t.\t.\t0\t30\t.", "N2\t.\t.\t30\t60\t."]),
        lambda: remlogic((0, "Movement", 30), (30, "N2", 30)),
    ],
)
def test_epochs_without_a_stage_are_not_marks(file):
    night = read(write_edf(), hypnogram=file(), annotations=file())
    assert (night.marks.tolist(), night.hypnogram.spans.tolist()) == ([], [[30, 60]])


def test_a_short_event_with_the_name_of_an_unscored_epoch_is_a_mark():
    path = remlogic((0, "N2", 30), (10, "Movement", 2), (30, "Movement", 30))
    assert_close(read_marks(path, (), NIGHT), [[10, 2]])


@pytest.mark.parametrize(
    ("label", "instance", "channel", "excluded"),
    [
        ("artifact", ".", "C3-M2", True),
        ("artifact", ".", "EEG", True),
        ("artifact", ".", "M2", True),
        ("artifact", ".", "EOG E1-M2", False),
        ("artifact", ".", "ROC-M2", False),
        ("artifact LOC-M2", ".", ".", False),
        ("artifact", "SpO2", ".", False),
    ],
)
def test_whose_artifact_it_is(label, instance, channel, excluded):
    path = write("n.annot", [LUNA, f"{label}\t{instance}\t{channel}\t5\t7\t."])
    night = read(write_edf(signals={"EEG C3-M2": C3}), "C3", annotations=path)
    assert night.recording.excluded.tolist() == [[5, 7]] * excluded


@pytest.mark.parametrize(("signal", "excluded"), [("FlowD\\flow", []), ("EEG\\arousal", [[5, 7]])])
def test_dominos_artifacts_belong_to_the_signal_that_it_names(signal, excluded):
    path = domino(signal, f"{clock(5)},000-{clock(7)},000; 2;Artefact")
    assert read(write_edf(), annotations=path).recording.excluded.tolist() == excluded


@pytest.mark.parametrize(("channel", "mark"), [("EEG", MARKS[0]), ("EEG(sec)", MARKS[1])])
def test_a_channel_may_be_called_eeg(channel, mark):
    write_edf(signals={"EEG(sec)": C3, "EEG": C4})
    path = write("m.csv", ["onset,duration,channel", "10.5,0.75,EEG", "40.25,1,EEG(sec)"])
    assert_close(read(channel=channel, annotations=path).marks, [mark])


def test_clock_times_in_whole_seconds_may_be_off_by_one():
    path = remlogic(*((at, name, 30) for at, name in zip((0, 29, 60, 89), STAGES, strict=True)))
    assert stages_in(path) == STAGES


def test_remlogic_without_durations():
    assert (
        stages_in(remlogic(*zip((0, 30, 60, 90), STAGES, strict=True), columns="Event")) == STAGES
    )


def test_only_wake_or_a_dated_scoring_may_run_far_past_the_end():
    def night(last, **options):
        return remlogic((0, "N2", 90), (90, last, 3600), **options)

    warnings = []
    assert stages_in(night("W"), warnings=warnings) == ["N2", "N2", "N2", "W"]
    assert_warns(warnings, "left out")
    assert stages_in(night("N3", form="%Y-%m-%dT%X")) == ["N2", "N2", "N2", "N3"]
    with refused("same night"):
        stages_in(night("N3"))


def test_dates_beside_a_recording_whose_date_was_withheld():
    rows = [(30 * i, name, 30) for i, name in enumerate(STAGES)]
    path, warnings = remlogic(*rows, form="%Y-%m-%dT%X"), []
    withheld = blank_recording(120, START.replace(year=2000))
    assert stages_in(path, recording=withheld, warnings=warnings) == STAGES
    assert_warns(warnings, "anonymised")
    with refused("same night"):
        stages_in(path, recording=blank_recording(120, datetime(2000, 5, 1, 23, 59, 30)))


@pytest.mark.parametrize("event", [9, "spindle", "arousal"])
def test_an_event_whose_level_mentions_a_stage_is_none(event):
    levels = {"0": "Awake", "2": "Stage N2, with spindles; deeper than N1", "3": "Non-REM 3"}
    levels |= {"9": "Tone played in N2", "spindle": "Seen in N2", "arousal": "A shift to wake"}
    path = bids(levels, (0, 30, 0), (30, 30, 2), (60, 30, 3), (104, 3, event))
    assert stages_in(path) == ["W", "N2", "N3", "n/a"]


def test_levels_that_are_listed_the_other_way_round():
    path = bids({"Wake": 1, "REM": 2, "N2": 4}, (0, 60, 1), (60, 30, 4), (90, 30, 2))
    assert stages_in(path) == ["W", "W", "N2", "REM"]
    with refused("rk takes 1 for N1"):
        stages_in(path, "rk")


def test_a_heart_rate_is_not_a_time_in_hours():
    rows = [f"{i},{name},95,60" for i, name in enumerate(STAGES, 1)]
    assert stages_in(write("n.csv", ["Epoch,Stage,SpO2,HR", *rows])) == STAGES


def test_seconds_go_before_samples_which_may_be_at_another_rate():
    header = "startSamples\tdurationSamples\tstartSec\tdurationSec"
    path = write("m.txt", [header, "1050\t75\t10.5\t0.75", "4025\t100\t40.25\t1"])
    assert_close(read_marks(path, (), NIGHT), MARKS)


def test_viewed_blocks_may_hold_no_mark():
    write("m.txt", ["startSec\tdurationSec\teventName", "10\t30\tsegmentViewed"])
    options = {"annotations": "m.txt", "label": "spindle", "scored_label": "segmentViewed"}
    night = read(write_edf(), **options)
    assert (night.marks.tolist(), night.scored_spans().tolist()) == ([], [[10, 40]])
    assert_warns(night.warnings, "no marks")
    check_marks(Source("night.edf", **options))


def test_a_blank_cell_in_columns_that_are_lined_up():
    lines = [
        "Time      Type   PB/CS  Duration  Low   Snore",
        f"{clock(10)}  HYP-C            16     89.9    -",
        f"{clock(40)}  APNEA   PB       12     91.0",
    ]
    assert_close(read_marks(write("m.txt", lines), ["HYP-C", "APNEA"], NIGHT), [[10, 16], [40, 12]])


@pytest.mark.parametrize(
    "lines",
    [
        ["onset duration comment", "      10.5   0.75", "      40.25  1"],
        ["# onset duration comment", "10.5          0.75", "40.25         1"],
    ],
)
def test_short_rows_that_are_not_lined_up_keep_their_order(lines):
    assert_close(read_marks(write("m.txt", lines), (), NIGHT), MARKS)


def test_one_name_for_several_groups_in_mass():
    def note(onset, group):
        return onset, 1, f'<Event channel="EEG C4-LER" groupName="{group}" name="Expert"/>'

    night = read(write_edf(notes=[note(5, "MicroArousal"), note(9, "EMGArtefact")]))
    assert (night.marks.tolist(), night.recording.excluded.tolist()) == ([[5, 1]], [[9, 10]])
    write_edf(notes=[note(5, "MicroArousal"), note(9, "Spindle")])
    assert_warns(read(label="Expert").warnings, "several groups")
    assert (read(label="Spindle").marks.tolist(), read(label="Spindle").warnings) == ([[9, 1]], ())
