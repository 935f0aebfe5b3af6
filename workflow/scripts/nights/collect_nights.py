"""Write the study's tables, and a sample sheet of its events."""

from pathlib import Path
from typing import TYPE_CHECKING

from wavesift.files import write_text
from wavesift.job import running
from wavesift.nights.collection import collect, detections_sheet
from wavesift.readers import Source
from wavesift.readers.sheet.writing import sheet_text
from wavesift.tables import write_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake):
    sources = [Source.from_dict(source) for source in snakemake.params.sources]
    tables = collect(sources, snakemake.input.rows)
    for name, table in tables.items():
        write_table(snakemake.output[name], table)
    sheet = Path(snakemake.output.sheet)
    marked = detections_sheet(sources, snakemake.input.events, tables["quality"])
    write_text(sheet, sheet_text(marked, sheet.parent))
