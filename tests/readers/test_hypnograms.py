"""Hypnograms per epoch and as spans, for a recording of 20 epochs."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from readers.lab_files import (
    MARKS,
    NOTES,
    START,
    assert_close,
    assert_warns,
    blank_recording,
    read,
    refused,
    write,
    write_edf,
)
from wavesift.readers import read_hypnogram

NAMES = ["W", "N1", "N2", "N3", "REM"]
COUNTS = [2, 3, 5, 6, 4]
EDGES = [0, 60, 150, 300, 480, 600]
STAGES = np.repeat(NAMES, COUNTS).tolist()
CODES = np.repeat(range(5), COUNTS).tolist()
SPANS = list(zip(EDGES, EDGES[1:], NAMES, strict=False))


def stages_in(content, codes=None, seconds=600):
    """The stage in the middle of every 30 s, and the warnings."""
    path = write("stages.txt", content) if isinstance(content, list) else content
    warnings = []
    hypnogram = read_hypnogram(path, blank_recording(seconds), codes, warnings=warnings)
    return hypnogram.at(np.arange(15, 600, 30)).tolist(), warnings


def per_epoch(form, *header):
    clock = [START + timedelta(seconds=30 * i) for i in range(20)]
    values = zip(range(20), STAGES, CODES, clock, strict=True)
    return [*header] + [
        form.format(i=i, n=i + 1, t=30 * i, name=name, code=code, clock=at, flag=i % 2)
        for i, name, code, at in values
    ]


@pytest.mark.parametrize(
    "names",
    [
        ["Wake", "S1", "S2", "S4", "R"],
        ["w", "n1", "n2", "n3", "rem"],
        ["W", "1", "2", "3", "R"],
        ["SLEEP-S0", "SLEEP-S1", "SLEEP-S2", "SLEEP-S3", "SLEEP-REM"],
        [f"Sleep stage {name}" for name in "W124R"],
        ["Wake|0", "Stage 1 sleep|1", "NREM2", "Stage - N3", "Stage REM"],
    ],
)
def test_names(names):
    assert stages_in(np.repeat(names, COUNTS).tolist()) == (STAGES, [])


@pytest.mark.parametrize(
    ("coding", "codes"),
    [
        ("aasm", "01234"),
        ("rk", "01235"),
        ("R&K", "01245"),
        ("dreams", "53214"),
        ("dreams", "53204"),
    ],
)
def test_numbers_need_their_coding(coding, codes):
    lines = np.repeat(list(codes), COUNTS).tolist()
    assert stages_in(lines, coding) == (STAGES, [])
    with refused("stages.txt.*stage_codes"):
        stages_in(lines)


@pytest.mark.parametrize(
    "layout",
    [
        ["{code}\t{flag}"],
        ["{code} 0"],
        ["{name},", "stage,"],
        ["{code},{flag}"],
        ["   {code:.7e}   {flag:.7e}"],
        ["{name}", "Hypnogram of subject 3", ""],
        ["{n}\t{code}"],
        ["{n}\t{code}\t{flag}"],
        ["{n}\t{name}\t{flag}"],
        ["{i},{name}", ",stage"],
        ["{i},{code}", ",0"],
        ["{code}\t{flag}", "stage\tmovement"],
        ["{n},{code},{flag}", "epoch,stage,movement"],
        ["{n},{code},{name}", "Epoch,Stage code,Stage name"],
        ["{t},{name}"],
        ["{n},{clock:%H:%M:%S},{name}", "Epoch,Start Time,Stage"],
        ["{clock:%d.%m.%Y %H:%M:%S},000; {name}", "Signal ID: profile", "Rate: 30 s"],
        ["{t}\t30\t{code}", "onset\tduration\tstage"],
    ],
    ids=" ".join,
)
def test_layouts(layout):
    assert stages_in(per_epoch(*layout), "aasm") == (STAGES, [])


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("start,end,stage", "{0},{1},{2}"),
        ("onset\tduration\ttrial_type", "{0}\t{3}\t{2}"),
        ("time,stage", "{0},{2}"),
        ("stage,duration", "{2},{3}"),
        ("", "{0},{3},{2}"),
        ("", "{2},{0},{3}"),
    ],
)
def test_spans(header, form):
    lines = [form.format(start, stop, name, stop - start) for start, stop, name in SPANS]
    assert stages_in([header, *lines]) == (STAGES, [])


def test_a_change_from_stage_3_to_4_is_no_repeated_epoch():
    lines = ["time,stage", "0,W", "60,S1", "150,S2", "300,S3", "390,S4", "480,REM"]
    assert stages_in(lines) == (STAGES, [])


@pytest.mark.parametrize("layout", [["{t},{name}", "onset,stage"], ["{n},{name}", "epoch,stage"]])
def test_missing_epochs_have_no_stage(layout):
    lines = per_epoch(*layout)
    del lines[8:13]
    assert stages_in(lines)[0] == [*STAGES[:7], *["n/a"] * 5, *STAGES[12:]]


def test_unscored_epochs_keep_their_place():
    assert stages_in(["?", "MT", *STAGES[2:]]) == (["n/a", "n/a", *STAGES[2:]], [])


def test_a_workbook():
    pd.DataFrame({"Stage": STAGES}).to_excel("stages.xlsx")
    assert stages_in("stages.xlsx") == (STAGES, [])


def test_edf_plus_with_a_long_unscored_tail():
    notes = [(start, stop - start, f"Sleep stage {name}") for start, stop, name in SPANS]
    notes += [(600, 9000, "Sleep stage ?"), (33, None, "A"), *NOTES]
    assert stages_in(write_edf("stages.edf", {}, notes=notes)) == (STAGES, [])


def test_stages_inside_the_recording():
    path = write_edf(notes=[(0, 30, "Sleep stage N2"), (30, 30, "Sleep stage R"), *NOTES])
    night = read(hypnogram=path)
    assert_close(night.scored_spans(["REM"]), [[30, 60]])
    assert_close(night.marks, MARKS)


@pytest.mark.parametrize("length", [1, 5, 10, 15])
def test_the_epoch_length_is_worked_out(length):
    stages, warnings = stages_in(np.repeat(STAGES, 30 // length).tolist())
    assert stages == STAGES
    assert_warns(warnings, f"last {length} s each")


def test_a_title_may_state_the_epoch_length_of_a_part():
    stages, warnings = stages_in(["Sample rate: 20", "Epoch length: 30 s", *STAGES[:10]])
    assert stages == STAGES[:10] + ["n/a"] * 10
    assert_warns(warnings, "the rest has no stage")


@pytest.mark.parametrize("seconds", [571, 599, 601, 629])
def test_a_part_of_an_epoch_may_hang_over_or_be_left(seconds):
    stages, warnings = stages_in(STAGES, seconds=seconds)
    assert (stages[:19], warnings) == (STAGES[:19], [])


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (STAGES + ["W"] * 4, "no usual length"),
        (STAGES[:13], "no usual length"),
        ([*STAGES[:5], "N22", *STAGES[6:]], "line 6.*not a sleep stage"),
        (["5"] * 20, "aasm has no stage '5'"),
        (["onset,duration,stage", "0,30000,W"], "same night"),
        (["onset,duration,stage", "0,60,W", "30,60,N1"], "both W and N1"),
        (per_epoch("{n},{name},N2", "epoch,Ana,Ben"), "'Ana', 'Ben' give different stages"),
        (["onset,duration,label", "10,1,sw"], "no sleep stages"),
        ([], "no scored"),
    ],
)
def test_refusals(lines, cause):
    with refused(f"stages.txt.*{cause}"):
        stages_in(lines, "aasm")


@pytest.mark.parametrize(
    ("codes", "given"),
    [
        ("02341", "0=W,1=REM,2=N1,3=N2,4=N3"),
        ("02341", "0: Wake; 1: R; 2: S1; 3: S2; 4: S4"),
        ([10, 11, 12, 13, 15], {10: "W", 11: "N1", 12: "N2", 13: "N3", 15: "REM"}),
        (["awake", "doze", "light", "deep", "R"], "Doze=N1,light=N2,deep=N3"),
    ],
)
def test_a_coding_of_ones_own(codes, given):
    assert stages_in(np.repeat(list(codes), COUNTS).tolist(), given) == (STAGES, [])


def test_what_a_coding_of_ones_own_leaves_out():
    assert_warns(stages_in([8] + [0] * 19, "0=W")[1], "does not list '8'")
    with refused("has no stage '1'"):
        stages_in([1] + [0] * 19, "0=W")
    for slip in ("0=W,0=N1", "0=W,1=N7", "0=W,1"):
        with refused("no known coding"):
            stages_in(CODES, slip)


@pytest.mark.parametrize("header", ["epoch,Ana,Ben", "id,Ana,Ben", "onset,Ana,Ben"])
@pytest.mark.parametrize("cells", ["{name},N2", "{code},2"])
def test_a_column_is_chosen(header, cells):
    path = write("stages.csv", per_epoch(("{t}," if "onset" in header else "{n},") + cells, header))
    for name, expected in (("ana", STAGES), ("Ben", ["N2"] * 20)):
        found = read_hypnogram(path, blank_recording(600), "aasm", stage_column=name)
        assert found.at(np.arange(15, 600, 30)).tolist() == expected


def test_a_column_that_is_not_there_is_refused():
    path = write("stages.csv", per_epoch("{n},{name}", "epoch,Ana"))
    with refused("no columns named 'Ben'.*'Ana'"):
        read_hypnogram(path, blank_recording(600), stage_column="Ben")


@pytest.mark.parametrize(
    "layout",
    [
        ["{t},30", "onset,duration"],
        ["{t}\t30"],
        ["{n},{t}", "epoch,heart rate"],
        ["{t},30,{t}", "onset,duration,value"],
    ],
)
def test_no_column_of_stages_is_not_asked_for_codes(layout):
    with refused("no column of stages") as caught:
        stages_in(per_epoch(*layout))
    assert "stage_codes" not in str(caught.value)


@pytest.mark.parametrize("header", ["subject,stage", "session,epoch,stage", "session,onset,stage"])
def test_several_recordings_are_refused_for_that(header):
    form = {"subject,stage": "", "session,epoch,stage": "{n},"}.get(header, "{t},") + "{name}"
    with refused("several recordings: 'a', 'b'"):
        stages_in(per_epoch("a," + form, header) + per_epoch("b," + form))


@pytest.mark.parametrize("header", [[], ["stage"]])
@pytest.mark.parametrize("blank", ["", '""', ","])
@pytest.mark.parametrize("count", [1, 2])
def test_blank_cells_at_the_start_are_epochs_if_the_night_is_then_whole(header, blank, count):
    stages, warnings = stages_in([*header, *[blank] * count, *STAGES[count:]])
    assert stages == ["n/a"] * count + STAGES[count:]
    assert_warns(warnings, "taken as unscored epochs")


def test_blank_cells_in_a_workbook_and_beside_numbers():
    expected = ["n/a", "n/a", *STAGES[2:]]
    pd.DataFrame({"Stage": [None, None, *STAGES[2:]]}).to_excel("stages.xlsx", index=False)
    assert stages_in("stages.xlsx")[0] == expected
    assert stages_in(["1,", "2,", *per_epoch("{n},{name}")[2:]]) == (expected, [])


def test_blank_rows_that_are_no_epochs():
    assert stages_in(["", "", *STAGES[:9], "", *STAGES[9:]])[0] == STAGES
    assert stages_in([line for stage in STAGES for line in (stage, "")]) == (STAGES, [])


def test_blank_rows_that_could_be_either_are_refused():
    with refused("blank rows, the first at line 2.*Write \\?"):
        stages_in(["stage", "", *STAGES[:18]])


@pytest.mark.parametrize("length", [30, 5, 1])
def test_half_a_night_is_not_stretched(length):
    lines = np.repeat([*STAGES[:9], "N3"], 30 // length).tolist()
    path = write("stages.txt", ["[Hypnogram]"] * (length == 5) + lines)
    with refused("no usual length.*epoch_length"):
        stages_in(path)
    found = read_hypnogram(path, blank_recording(600), epoch_length=length)
    assert (found.spans[-1, 1], found.at([165]).tolist()) == (300, ["N2"])


def test_whole_nights_in_epochs_of_20_s_need_no_setting():
    assert stages_in(np.repeat(STAGES, 3)[::2].tolist())[0][5:] == STAGES[5:]


@pytest.mark.parametrize(
    ("stages", "options"),
    [
        (STAGES, {}),
        (pd.Series(STAGES, dtype="category"), {}),
        (np.array(CODES, dtype=float), {"stage_codes": "aasm"}),
        (np.repeat(STAGES, 2), {"epoch_length": 15}),
        (np.repeat(CODES, 30 * 200), {"stage_codes": "aasm"}),
    ],
)
def test_a_hypnogram_in_memory(stages, options):
    found = read_hypnogram(stages, blank_recording(600), **options)
    assert found.stages.tolist() == NAMES
    assert_close(found.spans, [span[:2] for span in SPANS])


def test_yasas_hypnogram_brings_its_epoch_length():
    import yasa

    found = read_hypnogram(yasa.Hypnogram(["ART", *STAGES[1:]], freq="15s"), blank_recording(600))
    assert (found.stages.tolist(), found.spans[[0, -1]].tolist()) == (NAMES, [[15, 30], [240, 300]])


@pytest.mark.parametrize(
    ("stages", "cause"),
    [
        (CODES, "stage_codes"),
        (["W", "N7"], "'N7', at index 1"),
        (3, "not a list"),
        ([], "no scored"),
    ],
)
def test_a_bad_hypnogram_in_memory(stages, cause):
    with refused(f"The hypnogram.*{cause}"):
        read_hypnogram(stages, blank_recording(600))
