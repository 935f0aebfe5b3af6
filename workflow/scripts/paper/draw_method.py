"""Draw figures 1 to 5."""

from typing import TYPE_CHECKING

from wavesift.figures import method
from wavesift.figures.style import save_outputs
from wavesift.job import running
from wavesift.study.store import Windows
from wavesift.study.worked import worked_examples

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake):
    examples = worked_examples(Windows.load(snakemake.input.windows), snakemake.params.settings)
    save_outputs(method.figures(examples), snakemake.output, simulated=snakemake.params.simulated)
