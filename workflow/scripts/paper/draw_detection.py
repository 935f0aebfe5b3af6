"""Draw the detection stage."""

from typing import TYPE_CHECKING

from wavesift.figures import detection
from wavesift.figures.explanation import explanation_figure
from wavesift.figures.style import save, save_outputs
from wavesift.files import atomic
from wavesift.job import running
from wavesift.study.detection_details import explained_events
from wavesift.tables import read_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake):
    inputs, params = snakemake.input, snakemake.params
    tables = {name: read_table(inputs[name]) for name in params.tables}
    save_outputs(
        detection.figures(tables, params.event), snakemake.output, simulated=params.simulated
    )

    nights = dict(zip(params.subjects, inputs.nights, strict=True))
    with atomic(snakemake.output.explanations) as folder:
        folder.mkdir()
        for name, subject, why in explained_events(
            tables["detection_events"], nights, inputs.models
        ):
            figure = explanation_figure(why, subject)
            save(figure, [folder / f"{name}.png"], simulated=params.simulated)
