"""The sleep study's page."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from wavesift.launch.dreams import CREDIT
from wavesift.report.page import versions, write_page
from wavesift.study.classifiers import CLASSIFIER_NAMES
from wavesift.study.event_types import EVENT_NAMES
from wavesift.tables import POOLED

EXPLANATION_ORDER = ("surest-hit", "worst-false-alarm", "worst-miss")


def _recordings(summaries: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "subject": night["subject"],
            "channel": night["channel"] or "unnamed",
            "rate (Hz)": f"{night['sfreq']:g}",
            "minutes": f"{night['duration'] / 60:.1f}",
            "excluded (s)": f"{sum(stop - start for start, stop in night['excluded']):.1f}",
            "SD (µV)": f"{night['sd_uv']:.1f}",
        }
        for night in summaries
    )


def write_report(
    path: str | Path,
    *,
    tables: Mapping[str, pd.DataFrame],
    figures: Mapping[str, str],
    summaries: Sequence[str],
    galleries: Sequence[str],
    explanations: Sequence[Path],
    settings: Mapping[str, Any],
    simulated: bool,
) -> None:
    nights = [json.loads(Path(summary).read_bytes()) for summary in summaries]
    files = [(n["subject"], *file) for n in nights for file in n["checksums"].items()]
    waves = EVENT_NAMES[settings["event"]]
    means = tables["controls"].pivot_table("auc", "background", "features", sort=False)
    write_page(
        path,
        "sleep.html.j2",
        title=f"{waves[0].upper()}{waves[1:]} by the shape of their plots",
        waves=waves,
        classifier_names=CLASSIFIER_NAMES,
        pooled=POOLED,
        simulated=simulated,
        credit=CREDIT if settings["dataset"] and not settings["samples"] else "",
        tables=tables,
        figures=figures,
        recordings=_recordings(nights),
        warnings=[(night["subject"], text) for night in nights for text in night["warnings"]],
        control_means=means.reset_index(),
        galleries={night["subject"]: png for night, png in zip(nights, galleries, strict=True)},
        explanations=[
            (kind, png)
            for kind in EXPLANATION_ORDER
            for png in sorted(explanations)
            if png.name.startswith(kind)
        ],
        settings=dict(settings),
        versions=versions(),
        checksums=pd.DataFrame(files, columns=["subject", "file", "sha256"]),
    )
