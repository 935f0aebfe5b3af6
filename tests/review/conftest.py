import pytest

import wavesift
from reviewing import write_cohort


@pytest.fixture(scope="session")
def cohort(tmp_path_factory):
    return write_cohort(tmp_path_factory.mktemp("nights"), 3)


@pytest.fixture(scope="session")
def sheet(cohort):
    return cohort[0]


@pytest.fixture(scope="session")
def planted(cohort):
    return cohort[1]


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "review"


@pytest.fixture
def start(sheet, folder):
    """Opens the review of the first night, or of another input."""

    def opened(path=None, event="k-complex", **options):
        path = path or sheet.with_name("simulated-1.edf")
        return wavesift.Review(path, event=event, folder=folder, **{"channel": "C4", **options})

    return opened
