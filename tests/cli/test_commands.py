import json
import resource
import subprocess
import sys

import mne
import numpy as np
import pandas as pd
import pytest
import yaml

from nights import planted
from running import wavesift
from wavesift.cli import main
from wavesift.launch.config import load_config
from wavesift.readers import Source, read_night
from wavesift.readers.sheet.rows import COLUMNS
from wavesift.simulation.nights import simulate
from wavesift.simulation.writing import write_night

DETECT = ["detect", "n2.edf", "--channel", "C4"]


@pytest.fixture
def lab(tmp_path, monkeypatch, model):
    monkeypatch.chdir(tmp_path)
    for number in range(3):
        night = simulate("slow-wave", 25, 6, 10 + number)
        write_night(night, "sw", tmp_path / f"n{number}.edf", tmp_path / f"n{number}.txt")
    model.save("model.json")
    return tmp_path


def printed(capsys, *arguments):
    capsys.readouterr()
    assert main(arguments) == 0
    return capsys.readouterr()


def test_train_detect_compare_explain(lab, capsys):
    (lab / "sheet.csv").write_text("subject,recording\n01,n0.edf\n02,n1.edf\n")
    trained = printed(capsys, "train", "sheet.csv", "--channel", "C4", "-o", "own.json")
    assert "of 50 marks in 2 recording" in trained.out
    stages = ["--hypnogram", "n2.txt", "--stage-codes", "rk"]
    table = printed(capsys, *DETECT, "--model", "own.json", "-o", "found.tsv", *stages).out
    events = pd.read_csv("found.tsv", sep="\t")
    assert f"all\t6.0\t{len(events)}\t" in table
    assert f"\t{(events.stage == 'N3').sum()}\t" in table.split("N3")[1].splitlines()[0]

    scores = json.loads(printed(capsys, "compare", "found.tsv", "n2.edf", "--json").out)
    assert (scores["tp"] + scores["fn"], scores["tp"] + scores["fp"]) == (25, len(events))
    assert scores["f1"] > 0.55

    at = ["--at", str(events.peak_time[0]), "-o", "why.png"]
    why = printed(capsys, "explain", *DETECT[1:], "--model", "own.json", *at).out
    assert f"score\t{events.score[0]}\n" in why
    assert (lab / "why.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("ending", [".tsv", ".csv", ".txt", ".edf"])
def test_events_open_in_mne_and_come_back_as_marks(lab, capsys, ending):
    assert "rules" in printed(capsys, *DETECT, "-o", "table.tsv", "-o", f"out{ending}").err
    expected = pd.read_csv("table.tsv", sep="\t")[["onset", "duration"]].to_numpy()
    assert len(expected) > 10
    marks = read_night(Source("n2.edf", channel="C4", annotations=f"out{ending}")).marks
    assert np.allclose(marks, expected)
    if ending in (".txt", ".edf"):
        notes = mne.read_annotations(f"out{ending}")
        assert np.allclose(np.c_[notes.onset, notes.duration], expected)
        assert set(notes.description) == {"slow-wave"}


@pytest.mark.parametrize("ending", [".tsv", ".csv", ".txt", ".edf"])
def test_no_events_gives_a_file_that_still_reads(lab, capsys, ending):
    np.savetxt("quiet.txt", planted([], 60, noise=8))
    printed(capsys, "detect", "quiet.txt", "--sfreq", "200", "-o", f"none{ending}")
    scores = json.loads(printed(capsys, "compare", f"none{ending}", "n2.edf", "--json").out)
    assert (scores["tp"], scores["fp"], scores["fn"]) == (0, 0, 25)
    if ending == ".tsv":
        assert (lab / "none.tsv").read_text().startswith("onset\tduration\ttrial_type\t")


def test_detect_keeps_to_the_scored_stretch(lab, capsys):
    printed(capsys, *DETECT, "-o", "all.tsv")
    stretch = ["--scored-from", "120", "--scored-to", "240"]
    table = printed(capsys, *DETECT, *stretch, "-o", "part.tsv").out
    whole, part = (pd.read_csv(name, sep="\t").peak_time for name in ("all.tsv", "part.tsv"))
    assert 0 < len(part) < len(whole)
    assert part.tolist() == whole[whole.between(120, 240)].tolist()
    assert f"all\t2.0\t{len(part)}\t" in table


@pytest.mark.parametrize("name", ["marks.txt", "marks-annot.fif"])
def test_compare_asks_for_the_recording_of_dated_marks(lab, capsys, name):
    raw = mne.io.RawArray(planted([], 90)[None] / 1e6, mne.create_info(["C4"], 200, "eeg"))
    raw.set_meas_date(1e9 + 0.5).set_annotations(mne.Annotations([40, 50], 1, "sw")).crop(30)
    raw.save("cropped_raw.fif")
    raw.annotations.save(name)
    (lab / "found.tsv").write_text("onset\tduration\n10\t1\n20\t1\n")
    assert "Give --recording" in printed(capsys, "compare", "found.tsv", name).err
    for reference in ([name, "--recording", "cropped_raw.fif"], ["cropped_raw.fif"]):
        # Under pytest's log handler, MNE would print its warnings.
        done = wavesift("compare", "found.tsv", *reference, "--json", cwd=lab)
        assert (json.loads(done.stdout)["f1"], done.stderr) == (1, "")


@pytest.mark.parametrize(
    ("rows", "message"), [("", "no marks to score"), ("10000,1\n", "no event matches")]
)
def test_compare_warns_of_a_reference_that_cannot_be_meant(lab, capsys, rows, message):
    (lab / "marks.csv").write_text("onset,duration\n" + rows)
    assert message in printed(capsys, "compare", "n0.edf", "marks.csv").err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([*DETECT, "-o", "n2.edf"], "n2.edf is one of the inputs"),
        ([*DETECT, "-o", "n1.edf"], "n1.edf holds a recording"),
        ([*DETECT, "-o", "out.xls"], "out.xls: the ending"),
        ([*DETECT, "--model", "n2.txt", "-o", "n0.txt"], "n2.txt is damaged or no model"),
        (["detect", "gone.edf", "-o", "n0.txt"], "gone.edf"),
        (
            ["explain", *DETECT[1:], "--model", "model.json", "--at", "900", "-o", "a.png"],
            "0 to 360",
        ),
        (["compare", "n0.edf", "gone.tsv"], "gone.tsv"),
        (["train", "gone.tsv", "-o", "model.json"], "gone.tsv"),
    ],
)
def test_bad_input_exits_with_2_and_changes_no_file(lab, capsys, arguments, message):
    before = {path: path.read_bytes() for path in lab.iterdir()}
    assert main(arguments) == 2
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in lab.iterdir()} == before


@pytest.mark.parametrize("command", [DETECT, ["train", "sheet.csv", "--channel", "C4"]])
def test_out_of_space_keeps_the_earlier_output(lab, command):
    (lab / "sheet.csv").write_text("subject,recording\n01,n0.edf\n")
    (lab / "out.tsv").write_text("earlier")

    def little_space():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300))

    done = wavesift(*command, "-o", "out.tsv", cwd=lab, status=2, preexec_fn=little_space)
    assert "disk space" in done.stderr
    assert "Traceback" not in done.stderr
    assert [path.read_text() for path in lab.glob("*out.tsv")] == ["earlier"]


def test_init_writes_the_defaults_and_overwrites_nothing(tmp_path, capsys):
    assert main(["init", str(tmp_path / "new")]) == 0
    config = yaml.safe_load((tmp_path / "new/config.yaml").read_text())
    assert config == load_config({"samples": "samples.tsv", "results": "results"})
    columns = (tmp_path / "new/samples.tsv").read_text().split()
    assert sorted(columns) == sorted(COLUMNS)
    assert main(["init", str(tmp_path / "new")]) == 2
    assert "exists" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "heavy"),
    [
        (["--help"], "numpy"),
        ([*DETECT, "--model", "model.json", "-o", "e.tsv"], "mne pandas sklearn scipy.signal cv2"),
    ],
)
def test_commands_import_only_what_they_need(lab, arguments, heavy):
    command = [sys.executable, "-X", "importtime", "-m", "wavesift", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "wavesift.cli" in imported
    assert not imported & set(heavy.split())
