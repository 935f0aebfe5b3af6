"""Train on one subject and test on all."""

from typing import TYPE_CHECKING

from wavesift.job import running, seed_for
from wavesift.study.store import load_arrays
from wavesift.study.validation import transfer
from wavesift.tables import write_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake):
    params, pool = snakemake.params, load_arrays(snakemake.input[0])
    seed = seed_for(params.seed, params.subject, "classify")
    write_table(snakemake.output[0], transfer(pool, params.subject, params.forest, seed))
