"""Draw the cohort's figures, and write report.html."""

from typing import TYPE_CHECKING

from wavesift.errors import InputError
from wavesift.figures.nights import cohort_figures
from wavesift.figures.style import save_outputs
from wavesift.job import running
from wavesift.nights.cohort import last_words
from wavesift.nights.collection import COLUMNS
from wavesift.report.nights import write_report
from wavesift.tables import read_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake):
    inputs, outputs, params = snakemake.input, snakemake.output, snakemake.params
    tables = {name: read_table(inputs[name]) for name in COLUMNS}
    if (tables["quality"]["status"] == "failed").all():
        reasons = "\n".join(last_words(inputs.quality)[:6])
        raise InputError(
            f"no night could be analysed. {inputs.quality} has all reasons.\n{reasons}"
        )
    save_outputs(cohort_figures(tables), outputs, simulated=params.simulated)
    about = {name: params[name] for name in ("settings", "simulated", "warnings")}
    write_report(outputs.page, tables, outputs, inputs.pictures, **about)
