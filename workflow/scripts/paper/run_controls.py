"""Run the controls on one subject."""

from typing import TYPE_CHECKING

from wavesift.job import running, seed_for
from wavesift.study.subjects import load_subject
from wavesift.study.validation import controls
from wavesift.tables import write_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake):
    inputs, params = snakemake.input, snakemake.params
    subject = load_subject(params.subject, inputs.segments, {"descriptor": inputs.descriptors})
    seed = seed_for(params.seed, params.subject, "classify")
    write_table(snakemake.output[0], controls(subject, params.forest, params.shuffles, seed))
