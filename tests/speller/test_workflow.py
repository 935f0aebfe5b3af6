"""One run of config/p300-small.yaml, and what a user sees when a file is damaged."""

import subprocess
import sys

import pandas as pd
import pytest

# One group, so that the study runs once.
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("speller")]

NETWORKS = ["vgg16", "sv16", "msv16"]
METHODS = [*NETWORKS, "descriptor", "patches", "lda"]
NONE, HIGH = "simulated-gain-0", "simulated-gain-6"
FIGURES = ["accuracy", "gain", "learning", "plots", "shuffled"]


def study(folder, *settings):
    command = [sys.executable, "-m", "wavesift", "study", "--cores", "1"]
    command += ["--configfile", "config/p300-small.yaml", "--config", "results=out", *settings]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


@pytest.fixture(scope="module")
def results(torch, tmp_path_factory):
    folder = tmp_path_factory.mktemp("speller")
    done = study(folder)
    assert done.returncode == 0, done.stderr[-3000:]
    return folder / "out"


def table(results, name, **where):
    rows = pd.read_csv(results / f"tables/{name}.tsv", sep="\t")
    for column, value in where.items():
        rows = rows[rows[column] == value]
    assert len(rows)
    return rows


@pytest.mark.parametrize("method", METHODS)
def test_each_method_spells_the_high_gain_set(results, method):
    [row] = table(results, "speller", subject=HIGH, method=method, repetitions=10).itertuples()
    assert row.correct == row.letters == 6
    assert row.spelled == row.meant


@pytest.mark.parametrize("method", NETWORKS)
def test_each_network_learns(results, method):
    curves = table(results, "speller_learning", subject=HIGH, method=method)
    for _, curve in curves.groupby("channel"):
        assert curve["training_loss"].iloc[-1] < curve["training_loss"].iloc[0] / 2
        assert curve.loc[curve["kept"], "validation_loss"].item() < 0.05  # guessing gives 0.25


def test_gain_zero_and_shuffled_labels_fall_to_chance(results):
    for rows in (table(results, "speller", subject=NONE), table(results, "speller_shuffled")):
        # Guessing gets more than 2 of 6 letters in 0.04% of runs. The AUC's deviation is 0.09.
        assert rows["correct"].max() <= 2
        assert rows["accuracy"].mean() < 0.1
        assert rows["auc"].between(0.23, 0.77).all()


def test_accuracy_rises_with_gain_and_with_repetitions(results):
    correct = table(results, "speller").pivot(
        index="method", columns=["subject", "repetitions"], values="correct"
    )
    assert (correct[HIGH] > correct[NONE]).all(axis=None)
    gained = correct[HIGH, 10] - correct[HIGH, 1]
    assert (gained >= 0).all()
    assert gained[NETWORKS].sum() > 0


def test_tables_are_whole_and_say_that_they_are_simulated(results):
    speller = table(results, "speller")
    assert list(speller)[:5] == ["subject", "method", "repetitions", "correct", "letters"]
    assert len(speller) == 2 * len(METHODS) * 2
    per_channel = speller["method"].isin(["vgg16", "sv16"])
    assert speller["best_channel"].notna().equals(per_channel)
    for name in ("speller", "speller_shuffled", "speller_channels", "speller_learning"):
        assert table(results, name)["simulated"].all()


def test_figures_and_report(results):
    for name in FIGURES:
        assert (results / f"figures/speller_{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (results / f"figures/speller_{name}.pdf").read_bytes().startswith(b"%PDF")
    page = (results / "report.html").read_text(encoding="utf-8")
    assert page.count("<img ") == len(FIGURES)
    assert "Simulated data." in page


def test_a_damaged_file_stops_the_run_with_a_plain_message(tmp_path):
    (tmp_path / "s1.mat").write_text("not a recording")
    done = study(tmp_path, "data=.", "methods=[lda]")
    assert done.returncode == 2
    assert "s1.mat cannot be read as a MATLAB file" in done.stderr
    assert "Traceback" not in done.stderr
