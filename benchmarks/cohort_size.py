"""The whole study on 4 and on 24 simulated subjects, and a dry run for 1,000."""

import sys
from tempfile import TemporaryDirectory

from common import measure_process, print_machine, print_table


def main() -> None:
    print_machine()
    rows = []
    for subjects, options in ((4, []), (24, []), (1000, ["--dry-run"])):
        command = [sys.executable, "-m", "wavesift", "study", *options]
        command += ["--config", f"simulation={{subjects: {subjects}}}"]
        with TemporaryDirectory() as folder:
            seconds, cpu, memory = measure_process(command, folder)
        title = f"{subjects}, dry run" if options else subjects
        rows.append((title, f"{seconds:.0f}", f"{cpu / subjects:.2f}", f"{memory:.0f}"))
    print_table(
        ["Simulated subjects", "Seconds", "CPU seconds per subject", "Peak MB of a job"], rows
    )


if __name__ == "__main__":
    main()
