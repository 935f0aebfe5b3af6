"""Gather all subjects' descriptors."""

from typing import TYPE_CHECKING

from wavesift.job import running
from wavesift.study.sessions import night_names
from wavesift.study.store import save_arrays
from wavesift.study.subjects import load_subjects, pooled, stored

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake):
    inputs, params = snakemake.input, snakemake.params
    features = {"descriptor": stored(inputs.descriptors)}
    subjects = load_subjects(night_names(params.nights), inputs.segments, features)
    save_arrays(snakemake.output[0], **pooled(subjects, params.background))
