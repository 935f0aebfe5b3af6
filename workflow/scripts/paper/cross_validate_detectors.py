"""Score every detector on held-out marks."""

from typing import TYPE_CHECKING

from wavesift.job import running, seed_for
from wavesift.study import detection, detection_details
from wavesift.study.store import load_night
from wavesift.tables import write_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake):
    inputs, outputs, params = snakemake.input, snakemake.output, snakemake.params
    settings = {
        **params.settings,
        "clusters": params.clusters,
        "seed": seed_for(params.seed, "detect"),
    }
    folders = dict(zip(params.subjects, inputs.candidates, strict=True))
    events, models = detection.held_out_events(folders, settings)
    nights = zip(params.subjects, map(load_night, inputs.nights), strict=True)
    tables = {
        "detection": detection.scores(events),
        "detection_events": events[events.outcome != detection.REJECTED].drop(columns="on_mark"),
        "detection_curves": detection.curves(events),
        **detection_details.night_tables(nights, events, settings),
    }
    if "clustering" in settings["detectors"]:
        tables["cluster_means"] = detection_details.cluster_means(folders, settings)
    detection.save_models(outputs.models, models, simulated=params.simulated)
    for name, table in tables.items():
        write_table(outputs[name], table)
