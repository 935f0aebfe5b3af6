"""Join the subjects' results into the study's tables."""

from typing import TYPE_CHECKING

import pandas as pd

from wavesift.job import running
from wavesift.study.metrics import study_tables
from wavesift.tables import read_table, write_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake):
    joined = {
        name: pd.concat(map(read_table, snakemake.input[name]), ignore_index=True)
        for name in ("counts", "predictions", "transfers", "controls")
    }
    for name, table in study_tables(**joined, methods=snakemake.params.methods).items():
        write_table(snakemake.output[name], table)
