"""Describe one subject's stored plots."""

from typing import TYPE_CHECKING

from wavesift.job import running
from wavesift.study.plots import describe_plots
from wavesift.study.store import Windows, save_arrays

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake):
    windows = Windows.load(snakemake.input.windows)
    descriptors = describe_plots(snakemake.input.plots, windows, snakemake.params.settings)
    save_arrays(snakemake.output[0], features=descriptors)
