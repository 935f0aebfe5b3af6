"""Draw the detection stage."""

from typing import TYPE_CHECKING

from wavesift.figures import detection
from wavesift.figures.explanation import explanation_figure
from wavesift.figures.style import save, save_outputs
from wavesift.files import atomic
from wavesift.job import running
from wavesift.study.sessions import night_names
from wavesift.study.shown_events import explained_events, typical_stretches
from wavesift.tables import read_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake):
    inputs, params = snakemake.input, snakemake.params
    tables = {name: read_table(inputs[name]) for name in params.tables}
    nights = dict(zip(night_names(params.nights), inputs.nights, strict=True))
    stretches = list(typical_stretches(tables, nights, params.reference))
    figures = detection.figures(tables, stretches, params.event)
    save_outputs(figures, snakemake.output, simulated=params.simulated)

    with atomic(snakemake.output.explanations) as folder:
        folder.mkdir()
        for name, night, why in explained_events(tables["detection_events"], nights, inputs.models):
            figure = explanation_figure(why, str(night))
            save(figure, [folder / f"{name}.png"], simulated=params.simulated)
