"""The review page in Chromium, on 8 and on 100 nights of 8 h: its waits, and its memory."""

import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import edfio
import numpy as np
import psutil
from playwright.sync_api import Browser, Page, sync_playwright

from common import long_night, print_machine, print_table

NIGHTS, HOURS = 8, 8
ANSWERS, PAGES = 40, 40
THINKING_SECONDS = 1.0  # between a question and its answer: a quick scorer
# From the key to the first frame that is drawn once the page is no longer busy.
TIMED_KEY = """async (key) => {
  const start = performance.now();
  dispatchEvent(new KeyboardEvent("keydown", { key }));
  await new Promise((done) => new MutationObserver(() => {
    if (document.body.ariaBusy === "false") done();
  }).observe(document.body, { attributes: true }));
  await new Promise(requestAnimationFrame);
  if (document.querySelector("#message.error")) throw new Error(message.textContent);
  return performance.now() - start;
}"""


def write_nights(folder: Path) -> None:
    samples = long_night(HOURS)
    for number in range(NIGHTS):
        rolled = np.roll(samples, 100_003 * number)
        signal = edfio.EdfSignal(rolled, 200, label="Cz", physical_dimension="uV")
        edfio.Edf([signal]).write(folder / f"{number}.edf")


@contextmanager
def opened(browser: Browser, sheet: Path) -> Iterator[tuple[Page, psutil.Process, float]]:
    """The page, the server, and the seconds from the command to the first question."""
    command = [sys.executable, "-m", "wavesift", "review", str(sheet), "--event", "k-complex"]
    command += ["-o", str(sheet.with_suffix("")), "--no-browser"]
    page, start = browser.new_page(viewport={"width": 1366, "height": 768}), time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            assert server.stdout
            page.goto(server.stdout.readline().decode())
            page.wait_for_selector("body[aria-busy=false]")
            yield page, psutil.Process(server.pid), time.perf_counter() - start
        finally:
            page.close()
            server.kill()


def peak_megabytes(server: psutil.Process) -> float:
    status = Path(f"/proc/{server.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def spread(milliseconds: list[float]) -> str:
    return f"{np.median(milliseconds):.0f} ms ({max(milliseconds):.0f} ms)"


def measure(browser: Browser, folder: Path, nights: int) -> list[str]:
    """A larger cohort names the same files again, and each is read and described anew."""
    sheet = folder / f"nights-{nights}.tsv"
    rows = [f"s{number}\t{number % NIGHTS}.edf\n" for number in range(nights)]
    sheet.write_text("subject\trecording\n" + "".join(rows))
    with opened(browser, sheet) as (page, server, first):
        answers = []
        for number in range(ANSWERS):
            time.sleep(THINKING_SECONDS)
            answers.append(page.evaluate(TIMED_KEY, "ynn"[number % 3]))
        subjects = page.inner_text("#count").partition(" on ")[2].split()[0]
        page.evaluate(TIMED_KEY, "2")
        turns = [page.evaluate(TIMED_KEY, "ArrowRight") for _ in range(PAGES)]
        memory = peak_megabytes(server)
    with opened(browser, sheet) as (_, _, again):
        waits = [f"{first:.1f} s", f"{again:.1f} s", spread(answers), spread(turns)]
    return [str(nights), *waits, f"{memory:.0f} MB", subjects]


if __name__ == "__main__":
    print_machine()
    header = ["Nights", "First question", "After a restart", "Next question: median (slowest)"]
    header += ["Page turn: median (slowest)", "Peak memory", f"Subjects in {ANSWERS} answers"]
    with TemporaryDirectory() as name, sync_playwright() as playwright:
        write_nights(Path(name))
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        print_table(header, [measure(chromium, Path(name), nights) for nights in (NIGHTS, 100)])
