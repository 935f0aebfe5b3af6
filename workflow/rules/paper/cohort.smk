# The subjects of the sleep study, and where their files go.

from functools import cache

from wavesift.launch.cohort import cohort, detectors, is_simulated, sheet_row
from wavesift.launch.config import find_sheet
from wavesift.simulation.names import is_simulated_file
from wavesift.launch.sizes import channel_megabytes

if config["samples"]:
    config["samples"] = find_sheet(config["samples"], workflow.configfiles)

with plain_errors():
    # Cluster jobs read this file again; the sheet's files are checked once, before the first.
    SOURCES = cohort(config, check=workflow.is_main_process)

SIMULATE = is_simulated(config)
SIMULATED = any(is_simulated_file(source.recording) for source in SOURCES.values())
SUBJECTS = [source.subject for source in SOURCES.values()]
SUBJECT = f"{RESULTS}/subjects/{{subject}}"
SIMULATION = f"{RESULTS}/simulated"
ENDINGS = {".vhdr": [".vhdr", ".vmrk", ".eeg"], ".edf": [".edf"]}


wildcard_constraints:
    subject="[A-Za-z0-9][A-Za-z0-9_.-]*",


def of_all(pattern):
    return [pattern.replace("{subject}", folder) for folder in SOURCES]


def subject_name(wildcards):
    """The wildcard is a safe folder name; this is what the user wrote."""
    return SOURCES[wildcards.subject].subject


def subject_mb(wildcards):
    return channel_megabytes(SOURCES[wildcards.subject])


@cache  # every subject's transfer job asks for it
def summed_mb():
    return sum(map(channel_megabytes, SOURCES.values()))


def cohort_mb(wildcards):
    return summed_mb()


def largest_mb(wildcards):
    return max(map(channel_megabytes, SOURCES.values()))


def simulated_files(subject):
    header = next(iter(SOURCES.values())).recording
    endings = [*ENDINGS[header.suffix], "-stages.txt"]
    return [f"{SIMULATION}/{subject}{ending}" for ending in endings]


def source_files(wildcards):
    if SIMULATE:
        return simulated_files(wildcards.subject)
    return [str(path) for path in SOURCES[wildcards.subject].files() if "{" not in str(path)]


def braced_file_stamps(wildcards):
    """Snakemake takes a brace in an input's path for a wildcard, so these are watched here."""
    braced = [path for path in SOURCES[wildcards.subject].files() if "{" in str(path)]
    return [(path.stat().st_size, path.stat().st_mtime_ns) for path in braced if path.exists()]


def simulated_marks(wildcards):
    marks = config["simulation"]["marks"]
    return marks[(int(wildcards.subject.split("-")[-1]) - 1) % len(marks)]
