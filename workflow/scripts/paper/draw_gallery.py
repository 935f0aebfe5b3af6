"""Show a sample of one subject's plots."""

from typing import TYPE_CHECKING

from wavesift.figures.gallery import gallery_figure
from wavesift.figures.style import save
from wavesift.job import running
from wavesift.study.plots import sample_plots
from wavesift.study.store import Windows

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake):
    params, windows = snakemake.params, Windows.load(snakemake.input.windows)
    plots = sample_plots(snakemake.input.plots, windows)
    figure = gallery_figure(params.subject, plots, windows.sfreq, **params.plot)
    save(figure, snakemake.output, simulated=params.simulated)
