"""Running a command under the benchmark's rules, and printing tables of the results."""

import os
import shutil
import signal
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple, Sequence, Union

Command = Sequence[Union[str, Path]]

MOST_ROUNDS = 9
# A job gets no further round once it has taken so long, and is ended after the second.
ENOUGH_SECONDS = 2.5
LONGEST_SECONDS = 60
CAN_PIN = hasattr(os, "sched_setaffinity")
CORES = sorted(os.sched_getaffinity(0)) if CAN_PIN else []


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    remark: str = ""  # where the job did not give a whole answer


class Job(NamedTuple):
    command: Command
    cores: int = 1


def pin(cores: int) -> None:
    """This process, and so all that it starts from now on."""
    if CAN_PIN:
        os.sched_setaffinity(0, CORES[-cores:])


class Timer:
    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self.database = scratch / "trace.db"  # removed before each run
        self.gnu_time = shutil.which("gtime") or "/usr/bin/time"

    def run_once(self, job: Job) -> Cost:
        """GNU time reads the peak, since a child of Python starts with Python's own."""
        self.database.unlink(missing_ok=True)
        peak, report = self.scratch / "peak", self.scratch / "report"
        timed: Command = [self.gnu_time, "-q", "-f", "%M", "-o", peak, *job.command]
        pin(job.cores)
        with report.open("wb") as out:
            start = time.perf_counter()
            process = subprocess.Popen(
                timed, stdout=out, stderr=subprocess.PIPE, text=True, start_new_session=True
            )
            try:
                messages = process.communicate(timeout=LONGEST_SECONDS)[1]
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()
                return Cost(LONGEST_SECONDS, 0, "ended")
            seconds = time.perf_counter() - start

        remark = "refused" if process.returncode == 2 and "--limit" in messages else ""
        if process.returncode not in (0, 1) and not remark:
            sys.exit(f"{job.command[0]} failed: {messages}")
        if any(word in report.read_bytes() for word in (b"[analysis-incomplete]", b"INCOMPLETE")):
            remark = "incomplete"
        return Cost(seconds, int(peak.read_text()) / 1024, remark)

    def compare(self, *jobs: Job) -> list[Cost]:
        """The median of each. They take turns, so that all meet the same load."""
        rounds: list[list[Cost]] = []
        while len(rounds) < MOST_ROUNDS and sum(max(r).seconds for r in rounds) < ENOUGH_SECONDS:
            rounds.append([self.run_once(job) for job in jobs])
        return [statistics.median_low(costs) for costs in zip(*rounds)]


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_heading(*cells: str) -> None:
    print()
    print_row(*cells)
    print("|" + "---|" * len(cells))
