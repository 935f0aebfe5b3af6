"""The forms of each scoring format that its case in scorings/ does not show."""

import json
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

from readers.lab_files import (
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
from wavesift.readers import Source, read_hypnogram, read_marks

CASES = Path(__file__).parent / "scorings"
NIGHT = blank_recording(120)
STAGES = ["W", "N2", "N3", "REM"]


def stages_in(path, codes=None, recording=NIGHT, **options):
    return read_hypnogram(path, recording, codes, **options).at([15, 45, 75, 105]).tolist()


def marks_in(path, *labels, warnings=None):
    return read_marks(path, labels, NIGHT, warnings=warnings)


def nsrr(*events, clock="23.59.30"):
    first = "<EventConcept>Recording Start Time</EventConcept><Start>0</Start>"
    rows = [f"{first}<Duration>120</Duration><ClockTime>00.00.00 {clock}</ClockTime>"] + [
        f"<EventConcept>{name}</EventConcept><Start>{start}</Start><Duration>{length}</Duration>"
        + "".join(f"<SignalLocation>{channel}</SignalLocation>" for channel in channels)
        for name, start, length, *channels in events
    ]
    body = "".join(f"<ScoredEvent>{row}</ScoredEvent>" for row in rows)
    return write("n.xml", f"<PSGAnnotation><ScoredEvents>{body}</ScoredEvents></PSGAnnotation>")


@pytest.mark.parametrize(
    "names",
    [
        ["Wake|0", "Stage 2 sleep|2", "Stage 4 sleep|4", "REM sleep|5"],
        ["SRO:Wake", "SRO:Stage2Sleep", "SRO:Stage34Sleep", "SRO:RapidEyeMovement"],
        ["SDO:WakeState", *(f"SDO:NonRapidEyeMovementSleep-N{n}" for n in "23"), "REM sleep|5"],
    ],
)
def test_the_nsrrs_names_of_stages(names):
    assert stages_in(nsrr(*((name, 30 * i, 30) for i, name in enumerate(names)))) == STAGES


@pytest.mark.parametrize("label", ["Arousal|Arousal (ASDA)", "arousal", "Arousal (ASDA)"])
def test_either_half_of_an_nsrr_label_selects_it(label):
    path = nsrr(*(("Arousal|Arousal (ASDA)", *mark) for mark in MARKS), ("Hypopnea|H", 5, 12))
    assert_close(marks_in(path, label), MARKS)


def test_an_nsrr_file_with_another_start_warns():
    warnings = []
    marks_in(nsrr(("Spindle", 5, 1), clock="21.00.00"), warnings=warnings)
    assert_warns(warnings, "starts at 21.00.00")


def test_only_the_eegs_artifacts_in_an_nsrr_file_are_excluded():
    spoilt = [("SpO2 artifact|SpO2 artifact", 5, 20, "SaO2"), ("Signal artifact", 30, 2, "C4")]
    night = read(write_edf(), annotations=nsrr(*spoilt, ("Signal artifact", 40, 2, "C3")))
    assert_close(night.recording.excluded, [[30, 32]])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_profusion_is_known_by_its_content(encoding):
    epochs = "".join(f"\r\n<SleepStage>{code}</SleepStage>" for code in "029455")
    text = (
        f'<?xml version="1.0" encoding="{encoding}"?>\r\n<!-- é --><CMPStudyConfig><EpochLength>20'
        f"</EpochLength><SleepStages>{epochs}</SleepStages></CMPStudyConfig>"
    )
    # The format fixes its coding, whatever the sheet says of other files.
    assert stages_in(write("night.txt", text, encoding), "aasm") == ["W", "n/a", "N3", "REM"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<Study><Event onset='1'/></Study>", "unknown kind.*'Study'"),
        ("<?xml version='1.0'?>\n<annotations><a/></annotations>", "unknown kind"),
        ("<!DOCTYPE html><html><body>Sign in</body></html>", "unknown kind.*'html'"),
        ("<CMPStudyConfig><SleepStages><SleepStage>0</SleepStage>", "cut short"),
        ('<!DOCTYPE x [<!ENTITY a "aa">]><CMPStudyConfig>&a;</CMPStudyConfig>', "DTD"),
        ('<!DOCTYPE x [<!ENTITY a SYSTEM "other.txt">]><PSGAnnotation>&a;</PSGAnnotation>', "DTD"),
        ('<!DOCTYPE x SYSTEM "other.dtd"><PSGAnnotation>&a;</PSGAnnotation>', "DTD"),
        ("<PSGAnnotation><ScoredEvent><Start>x</Start></ScoredEvent></PSGAnnotation>", "'x'"),
    ],
)
@pytest.mark.parametrize("reader", [marks_in, stages_in])
def test_xml_that_is_refused(text, cause, reader):
    with refused(f"night.xml.*{cause}"):
        reader(write("night.xml", text))


def rml(user, start=START):
    def staging(who, stages):
        rows = "".join(f'<Stage Type="{name}" Start="{at}"/>' for at, name in stages.items())
        return f"<{who}Staging><NeuroRKStaging>{rows}</NeuroRKStaging></{who}Staging>"

    return write(
        "night.rml",
        '<PatientStudy xmlns="http://www.respironics.com/PatientStudy.xsd"><Acquisition><Sessions>'
        f"<Session><RecordingStart>{start.isoformat()}</RecordingStart><Duration>120</Duration>"
        "</Session></Sessions></Acquisition><ScoringData><StagingData>"
        f"{staging('Machine', {0: 'Stage1'})}{staging('User', user)}"
        "</StagingData></ScoringData></PatientStudy>",
    )


def test_the_machines_staging_is_only_taken_when_asked_for():
    assert stages_in(rml({0: "Wake", 30: "Stage2", 60: "Stage4", 90: "REM"})) == STAGES
    with refused("no staging by the user"):
        stages_in(rml({0: "NotScored"}))
    assert stages_in("night.rml", stage_column="machine") == ["N1"] * 4


@pytest.mark.parametrize(
    ("earlier", "expected", "warning"),
    [(30, ["N2", "N2", "N2", "n/a"], "moved by -30 s"), (1e7, ["W", *["N2"] * 3], "same night")],
)
def test_a_scoring_of_a_recording_with_another_start(earlier, expected, warning):
    path, warnings = rml({0: "Wake", 30: "Stage2"}, START - timedelta(seconds=earlier)), []
    assert stages_in(path, warnings=warnings) == expected
    assert_warns(warnings, warning)


def test_wonambis_raters_and_poor_epochs():
    def rater(name, stages, quality):
        epochs = "".join(
            f"<epoch><epoch_start>{30 * i}</epoch_start><epoch_end>{30 * i + 30}</epoch_end>"
            f"<stage>{stage}</stage><quality>{quality if i else 'Good'}</quality></epoch>"
            for i, stage in enumerate(stages)
        )
        return f'<rater name="{name}"><stages>{epochs}</stages></rater>'

    raters = rater("ab", ["Wake", "NREM2", "NREM3", "REM"], "Poor") + rater("cd", ["Wake"], "")
    path = write("scores.xml", f"<annotations><dataset/>{raters}</annotations>")
    with refused("'ab', 'cd' give different stages.*stage_column"):
        stages_in(path)
    assert stages_in(path, stage_column="AB") == STAGES
    assert_close(read(write_edf(), annotations=path).recording.excluded, [[30, 60]])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Sleep Stage\tPosition\tTime [hh:mm:ss]\tEvent\tDuration [s]", "S1\t{t:%X}\t{e}\t{d}"),
        ("Time [hh:mm:ss.xxx]\tEvent\tDuration[s]", "{t:%I:%M:%S}.000 {t:%p}\t{e}\t{d}.00"),
        ("Schlafstadium\tZeit [hh:mm:ss]\tEreignis\tDauer[s]", "S1\t{t:%X}\t{e}\t{d},00"),
        ("Time [hh:mm:ss]\t Event   Duration[s]", "{t:%Y-%m-%dT%X}\t{e}\t{d}"),
    ],
)
@pytest.mark.parametrize("names", [["SLEEP-S0", "SLEEP-S2", "SLEEP-S4", "SLEEP-REM"], STAGES])
def test_remlogics_layouts(header, row, names):
    events = [(30 * i, name, 30) for i, name in enumerate(names)] + [(58, "SLEEP-SPINDLE", 4)]
    rows = [row.format(t=START + timedelta(seconds=t), e=e, d=d) for t, e, d in sorted(events)]
    path = write("n1.txt", ["RemLogic Event Export", "Events Included:", *names, "", header, *rows])
    assert stages_in(path) == STAGES
    assert_close(marks_in(path), [[58, 4]])


def test_dominos_events_with_dates_and_stages():
    lines = ["Signal ID: FlowD\\flow", "Start Time: 1/1/2020 11:59:30 PM", "Unit: s", ""]
    lines += ["01.01.2020 23:59:59,500-00:00:00,750; 1;K-Komplex; N2"]
    lines += ["02.01.2020 00:00:10,250 - 00:00:11,250;  ; K-Komplex; N2"]
    assert_close(marks_in(write("events.txt", lines)), [[29.5, 1.25], [40.25, 1]])
    with refused("no sleep stages.*K-Komplex"):
        stages_in("events.txt")
    with refused("line 7"):
        marks_in(write("events.txt", [*lines, "00:00:2"]))


@pytest.mark.parametrize(
    "row",
    [
        "a 30 60",
        "a\ti1\t30.0\t+30",
        "a  .  C3,C4  30  60  W|0.88|Y",
        "a\tan instance\t.\t30\t60\t.\textra",
        "a . e:2 .",
        "a . e:2 e:2",
        "a . e:3:15 e:4:15",
        "a . e:3:30:15 .",
        "a . 00:00:00 00.00.30",
        "a . 12:00:00 am 12:00:30am",
        "a . 0+00:00:30 0+00:01:00",
        "a . 02-01-20-00:00:00 2-Jan-2020-00:00:30",
        "a . d2-00:00:00 +30",
        "a 30 ...\nb 60 61",
        "start_hms\t23.59.30\t.\t.\t.\t.\nedf_annot\ta\t.\t30\t60\t.",
    ],
)
def test_lunas_forms(row):
    path = write("night.annot", ["# a | An event | size[num]", row])
    assert_close(marks_in(path, "a"), [[30, 30]])


@pytest.mark.parametrize("name", ["luna.annot", "luna-bare.annot", "luna-plus.annot"])
def test_luna_is_known_by_its_content(name):
    path = write("night.txt", (CASES / name).read_text())
    assert_close(read_marks(path, "spindle")[0], [97.25, 1])


@pytest.mark.parametrize(
    ("row", "cause"), [("a 30", "columns"), ("a 3x 60", "no time"), ("a 9 8", "ends")]
)
def test_lunas_slips(row, cause):
    with refused(f"night.annot.*{cause}"):
        marks_in(write("night.annot", ["a 1 2", row]))


def test_visbrain_with_commas_and_ends_that_go_back():
    lines = ["Night 1", "*Duration_sec,120.0", "Wake,30", "Art,31", "N2,60", "N3,90.0", "REM,120"]
    assert stages_in(write("night.csv", lines)) == STAGES
    with refused("line 8"):
        stages_in(write("night.csv", [*lines, "N2,30"]))


def test_json_that_is_no_list_of_stages():
    assert stages_in(write("night", "[0, 2, 3, 4]"), "aasm") == STAGES
    with refused("no marks are read"):
        marks_in("night")
    with refused("sidecar"):
        stages_in(CASES / "sub-01_task-sleep_events.json")


@pytest.mark.parametrize(
    "time",
    [
        "{m}:{s:02}.000 {n:8}",
        "0:0{m}:{s:02}.000 {n:8}",
        "[{t:%X}.000] {n:8}",
        "[{t:%X}.000 {t:%d/%m/%Y}] {n:8}",
        "{e:9.3f} {minutes:9.5f} {hours:9.7f}",
    ],
)
@pytest.mark.parametrize(
    "texts",
    [
        ["SLEEP-S2 30 S2 ROC-A2", "SLEEP-S4 30 S4 ROC-A2", "SLEEP-REM 30 R ROC-A2"],
        ["2 H LA", "4", "R OA"],
        ["Sleep_stage_2 duration: 30", "Sleep_stage_3 duration: 30", "Sleep_stage_R duration: 30"],
        STAGES[1:],
    ],
)
def test_rdanns_forms(time, texts):
    rows = []
    for e, text in zip((30, 60, 90), texts, strict=True):
        at = {"m": e // 60, "s": e % 60, "t": START + timedelta(seconds=e), "n": 128 * e}
        when = time.format(e=e, minutes=e / 60, hours=e / 3600, **at)
        rows.append(f'  {when}     "    0    0    0\t{text}')
    assert stages_in(write("night.txt", rows)) == ["n/a", *STAGES[1:]]


def test_an_event_that_rdann_opens_and_closes():
    rows = ["Night 1", '0:10.500 2100 " 0 0 0\t(arousal', '0:11.250 2250 " 0 0 0\tarousal)']
    assert_close(marks_in(write("night.txt", rows), "arousal"), MARKS[:1])


def test_the_channel_and_the_group_of_a_mass_annotation():
    def element(channel):
        return f'<Event channel="EEG {channel}-LER" groupName="E1" name="K &amp; S"/>'

    write_edf(notes=[(*MARKS[0], element("C4")), (*MARKS[1], element("C3"))])
    assert_close(read(label="K & S").marks, MARKS[:1])
    assert_close(read(channel="C3", label="E1").marks, MARKS[1:])


LEVELS = {"1": "Wakefulness", "2": {"Description": "REM sleep"}, "3": "NonREM sleep stage 2 (N2)"}
LEVELS |= {"4": "Non-REM stage 3", "8": "PSG disconnection"}


def bids(sidecars, codes="1342"):
    Path("set/sub-01/eeg").mkdir(parents=True)
    write("set/dataset_description.json", "{}")
    for name, levels in sidecars.items():
        write(name, json.dumps({"value": {"Levels": levels}}))
    rows = [f"{30 * i}\t30\t{code}" for i, code in enumerate(codes)]
    return write("set/sub-01/eeg/sub-01_task-sleep_events.tsv", ["onset\tduration\tvalue", *rows])


@pytest.mark.parametrize(
    "sidecar",
    ["set/events.json", "set/task-sleep_events.json", "set/sub-01/sub-01_task-sleep_events.json"],
)
def test_a_sidecar_is_inherited(sidecar):
    others = {f"set/{name}.json": {"1": "N1", "2": "W"} for name in ("events", "task-nap_events")}
    path = bids(others | {sidecar: LEVELS})
    assert stages_in(path) == STAGES
    assert Path(sidecar).absolute() in Source("night.edf", hypnogram=path).files()
    with refused(f"aasm takes 1 for N1.*{sidecar}"):
        stages_in(path, "aasm")


def test_a_sidecar_outside_the_data_set_does_not_count():
    with refused("bare numbers"):
        stages_in(bids({"events.json": LEVELS}, "1332"))


def test_a_number_that_the_sidecar_leaves_out_is_refused():
    with refused("do not say what '5' means"):
        stages_in(bids({"set/events.json": LEVELS}, "1852"))


def test_every_stage_of_a_long_night_in_one_line_of_xml():
    codes = np.random.default_rng(0).choice([0, 1, 2, 3, 5], 1200)
    epochs = "".join(f"<SleepStage>{code}</SleepStage>" for code in codes)
    path = write("n.xml", f"<CMPStudyConfig><SleepStages>{epochs}</SleepStages></CMPStudyConfig>")
    found = read_hypnogram(path, blank_recording(36000)).at(np.arange(15, 36000, 30))
    assert found.tolist() == np.array(["W", "N1", "N2", "N3", "", "REM"])[codes].tolist()


def test_the_first_part_of_a_split_recording_takes_its_part_of_the_staging():
    warnings = []
    found = read_hypnogram(rml({0: "Wake", 15: "Stage2"}), blank_recording(30), warnings=warnings)
    assert found.spans.tolist() == [[0, 15], [15, 30]]
    assert_warns(warnings, "left out")


def test_two_scorings_with_levels_need_a_choice():
    write("s_events.json", json.dumps({name: {"Levels": LEVELS} for name in ("Ana", "Ben")}))
    rows = [f"{30 * i}\t{code}\t8" for i, code in enumerate("1342")]
    path = write("s_events.tsv", ["onset\tAna\tBen", *rows])
    with refused("'Ana', 'Ben' give different stages"):
        stages_in(path)
    assert stages_in(path, stage_column="Ana") == STAGES


def test_rows_below_rdanns_header_are_never_taken_for_titles():
    with refused("line 2"):
        marks_in(
            write("night.txt", ["Time Sample # Type Sub Chan Num Aux", '"0:10.5 2100 N 0 0 0"'])
        )


def test_ends_without_visbrains_title_are_not_taken_for_onsets():
    with refused("cannot be told apart"):
        stages_in(write("night.txt", ["Wake\t30.0", "N2\t60.0", "N3\t90.0", "REM\t120.0"]))


def test_emblas_events_within_a_larger_export():
    text = (CASES / "embla.xml").read_text().replace("EventExport", "Export")
    night = read(CASES / "night.edf", None, hypnogram=write("night.xml", text))
    assert night.hypnogram.stages.tolist() == ["W", "N1", "N2", "N3", "N2", "REM"]
