"""Compute one feature set for one subject."""

from typing import TYPE_CHECKING

from wavesift.job import running
from wavesift.study.features import compute_features
from wavesift.study.store import Windows, load_night, save_arrays

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake):
    recording = load_night(snakemake.input.night).recording
    centres = Windows.load(snakemake.input.windows).centres
    settings = snakemake.params.settings
    features = compute_features(snakemake.wildcards.features, recording, centres, settings)
    save_arrays(snakemake.output[0], features=features)
