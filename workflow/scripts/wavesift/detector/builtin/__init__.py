"""The models that come with the package. `python -m wavesift.detector.builtin` makes them anew."""

from functools import cache
from pathlib import Path

from wavesift.detector.model import Model, load_model

FOLDER = Path(__file__).parent


@cache
def builtin_model(event: str) -> Model:
    return load_model(FOLDER / f"{event}.json")
