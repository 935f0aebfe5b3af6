"""Gather all subjects' descriptors."""

from typing import TYPE_CHECKING

from wavesift.job import running
from wavesift.study.store import save_arrays
from wavesift.study.subjects import load_subject, pooled

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake):
    inputs, params = snakemake.input, snakemake.params
    files = zip(params.subjects, inputs.segments, inputs.descriptors, strict=True)
    subjects = [load_subject(name, rows, {"descriptor": path}) for name, rows, path in files]
    save_arrays(snakemake.output[0], **pooled(subjects, params.background))
