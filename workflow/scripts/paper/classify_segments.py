"""Cross-validate every classifier, within one subject or across several."""

from typing import TYPE_CHECKING

from wavesift.job import running, seed_for
from wavesift.study.features import parts
from wavesift.study.sessions import night_names, write_study_table
from wavesift.study.subjects import load_subjects, stored
from wavesift.study.validation import predictions

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake):
    inputs, params = snakemake.input, snakemake.params
    features = {part: stored(inputs[part]) for part in parts(params.settings["features"])}
    subjects = load_subjects(night_names(params.nights), inputs.segments, features)
    seed = seed_for(params.seed, *(subject.name for subject in subjects), "classify")
    write_study_table(snakemake.output[0], predictions(subjects, params.settings, seed))
