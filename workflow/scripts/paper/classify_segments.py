"""Cross-validate every classifier, within one subject or across several."""

from typing import TYPE_CHECKING

from wavesift.job import running, seed_for
from wavesift.study.features import parts
from wavesift.study.subjects import load_subject
from wavesift.study.validation import predictions
from wavesift.tables import write_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake):
    inputs, params = snakemake.input, snakemake.params
    names = params.get("subjects") or [params.subject]
    sets = parts(params.settings["features"])
    subjects = [
        load_subject(name, inputs.segments[place], {part: inputs[part][place] for part in sets})
        for place, name in enumerate(names)
    ]
    seed = seed_for(params.seed, *names, "classify")
    write_table(snakemake.output[0], predictions(subjects, params.settings, seed))
