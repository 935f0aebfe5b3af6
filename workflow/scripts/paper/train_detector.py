"""Train the detector on all subjects."""

from typing import TYPE_CHECKING

from wavesift.detector.presets import PRESETS
from wavesift.detector.training import train_model
from wavesift.job import running
from wavesift.study.candidates import load_examples

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake):
    params = snakemake.params
    cohort = [load_examples(folder, "wavesift") for folder in snakemake.input.candidates]
    model = train_model(PRESETS[params.event], cohort, params.min_iou, simulated=params.simulated)
    model.save(snakemake.output[0])
