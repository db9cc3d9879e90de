"""Times both programs against a bare libpcap read of a capture, and prints Markdown tables."""

import argparse
import re
import shutil
import statistics
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple, Optional, Sequence, Union

from ipmon_log import write_log

Command = Sequence[Union[str, Path]]

SITE = ("--no-config", "--route", "10.0.0.0/8=em1")
ROUNDS = 15
IPFTEST_SHARE = 100
PCAP_HEADER, RECORD_HEADER = 24, 16


class Cost(NamedTuple):
    seconds: float
    best_seconds: float
    megabytes: float


def typical(costs: Sequence[Cost]) -> Cost:
    return statistics.median_low(costs)._replace(best_seconds=min(costs).seconds)


class Bench:
    def __init__(self, build: Path, workloads: Path, scratch: Path) -> None:
        self.ipflint = build / "ipflint"
        self.ipfsim = build / "ipfsim"
        self.growth = build / "workloads"
        self.workloads = workloads
        self.scratch = scratch
        self.database = scratch / "trace.db"
        self.timer = shutil.which("gtime") or "/usr/bin/time"

    def run_once(self, command: Command) -> Cost:
        """GNU time reads the peak, since a child of Python starts with Python's own."""
        self.database.unlink(missing_ok=True)
        peak = self.scratch / "peak"
        timed: Command = [self.timer, "-q", "-f", "%M", "-o", peak, *command]
        start = time.perf_counter()
        done = subprocess.run(timed, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
        seconds = time.perf_counter() - start
        if done.returncode > 1:
            sys.exit(f"{command[0]} failed: {done.stderr}")
        return Cost(seconds, seconds, int(peak.read_text()) / 1024)

    def compare(self, command: Command, yardstick: Command) -> tuple[Cost, Cost]:
        """Takes turns, so that both meet the same load."""
        rounds = [(self.run_once(command), self.run_once(yardstick)) for _ in range(ROUNDS)]
        first, second = (typical(costs) for costs in zip(*rounds))
        return first, second

    def rules(self, name: str) -> Path:
        return self.workloads / f"{name}.conf"

    def capture(self, name: str) -> Path:
        return self.workloads / f"{name}.pcap"

    def bare_read(self, name: str) -> Command:
        return ["tcpdump", "-r", self.capture(name), "ether proto 1"]

    def replay(self, name: str, capture: Path, *output: Union[str, Path]) -> Command:
        site = SITE if name.startswith("stateful") else ("--no-config",)
        return [self.ipfsim, *site, "--ipf", self.rules(name), "--pcap", f"em0={capture}", *output]

    def lint(self, *arguments: Union[str, Path]) -> Command:
        return [self.ipflint, "--no-config", *arguments]

    def shortened(self, name: str, share: int) -> Path:
        """The first packets of a capture whose frames all have one size."""
        data = self.capture(name).read_bytes()
        record = RECORD_HEADER + struct.unpack_from("=I", data, PCAP_HEADER + 8)[0]
        count = (len(data) - PCAP_HEADER) // record // share
        path = self.scratch / "short.pcap"
        path.write_bytes(data[: PCAP_HEADER + count * record])
        return path


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_heading(*cells: str) -> None:
    print()
    print_row(*cells)
    print("|" + "---|" * len(cells))


def times_and_ratios(cost: Cost, yardstick: Cost) -> list[str]:
    ratios = cost.seconds / yardstick.seconds, cost.best_seconds / yardstick.best_seconds
    return [f"{cost.seconds:.2f}", f"{yardstick.seconds:.3f}", *(f"{r:.1f}" for r in ratios)]


def print_ratio(bench: Bench, job: str, command: Command, capture: str, *extra: str) -> None:
    cost, bare = bench.compare(command, bench.bare_read(capture))
    print_row(job, *times_and_ratios(cost, bare), f"{cost.megabytes:.0f}", *extra)


def ipftest_ratio(bench: Bench, ipftest: str, name: str) -> str:
    """It is slow, so it gets a part of the capture. The time for loading is not scaled up."""
    command: Command = [ipftest, "-b", "-F", "pcap", "-I", "em0", "-r", bench.rules(name), "-i"]
    loading = bench.run_once([*command, bench.shortened(name, sys.maxsize)]).seconds
    part = bench.run_once([*command, bench.shortened(name, IPFTEST_SHARE)]).seconds
    seconds = loading + (part - loading) * IPFTEST_SHARE
    return f"{seconds / bench.run_once(bench.bare_read(name)).seconds:.0f}"


def measure_replays(bench: Bench, names: Sequence[str], ipftest: Optional[str]) -> None:
    extra = ["ipftest's ratio"] if ipftest else []
    print_heading("ipfsim", "Seconds", "Bare read", "Ratio", "Best", "Peak MB", *extra)
    for name in names:
        theirs = [ipftest_ratio(bench, ipftest, name)] if ipftest else []
        command = bench.replay(name, bench.capture(name), "--no-db")
        print_ratio(bench, f"{name}, `--no-db`", command, name, *theirs)
    command = bench.replay("site-1k", bench.capture("site-1k"), "--db", bench.database)
    print_ratio(bench, "site-1k, every verdict to SQLite", command, "site-1k", *["" for _ in extra])


def measure_logs(bench: Bench) -> None:
    print_heading("ipfsim `--ipmon`", "Seconds", "Bare read", "Ratio", "Best", "Peak MB")
    rules = bench.rules("site-1k")
    log = bench.scratch / "ipmon.log"
    write_log(log, bench.replay("site-1k", bench.capture("site-1k"), "--no-db"), rules)
    shifted = bench.scratch / "shifted.conf"
    shifted.write_text("block in quick proto igmp all\n" + rules.read_text())
    jobs: dict[str, Command] = {
        "`--no-db`": [rules, "--no-db"],
        "to SQLite": [rules, "--db", bench.database],
        "`--compare`": [rules, "--no-db", "--compare", with_one_rule_changed(bench, "site-1k")],
        "every line disagreeing": [shifted, "--no-db"],
    }
    for job, options in jobs.items():
        command: Command = [bench.ipfsim, "--no-config", "--ipmon", log, "--ipf", *options]
        print_ratio(bench, f"site-1k as a log, {job}", command, "site-1k")


def with_one_rule_changed(bench: Bench, name: str) -> Path:
    lines = bench.rules(name).read_text().splitlines(keepends=True)
    index = next(i for i in range(len(lines) // 2, len(lines)) if lines[i].startswith("pass"))
    lines[index] = lines[index].replace("pass", "block", 1)
    path = bench.scratch / "changed.conf"
    path.write_text("".join(lines))
    return path


def policy_for(bench: Bench, name: str) -> Path:
    """Twenty lines: services that must work, ports that must not, and "only these ports"."""
    text = bench.rules(name).read_text()
    services = re.findall(r"^pass in quick (on .* port = \d+)", text, re.MULTILINE)
    ports = ", ".join(sorted({service.split()[-1] for service in services}))
    lines = [f"must connect in {service}" for service in services[:10]]
    lines += [f"must not connect in on em0 proto tcp to any port = {n}" for n in range(512, 521)]
    lines += [f"must not connect in on em0 all except proto tcp/udp to any port = {{ {ports} }}"]
    path = bench.scratch / "policy"
    path.write_text("\n".join(lines) + "\n")
    return path


def measure_lints(bench: Bench, names: Sequence[str]) -> None:
    print_heading("ipflint", "Seconds", "Bare read", "Ratio", "Best", "Peak MB")
    for name in names:
        print_ratio(bench, name, bench.lint(bench.rules(name)), name)
    changed = with_one_rule_changed(bench, "site-10k")
    command = bench.lint("--diff", bench.rules("site-10k"), changed)
    print_ratio(bench, "site-10k, `--diff` with one rule changed", command, "site-10k")
    command = bench.lint("--policy", policy_for(bench, "site-10k"), bench.rules("site-10k"))
    print_ratio(bench, "site-10k, with a policy of 20 lines", command, "site-10k")
    for options in ("--reach", "all"), ("--matrix",):
        command = bench.lint(*options, bench.rules("site-10k"))
        print_ratio(bench, f"site-10k, `{' '.join(options)}`", command, "site-10k")


def print_growth(bench: Bench, job: str, small: Command, large: Command) -> None:
    after, before = bench.compare(large, small)
    memory = f"{after.megabytes:.0f}", f"{before.megabytes:.0f}"
    print_row(job, *times_and_ratios(after, before), *memory)


def measure_growth(bench: Bench) -> None:
    print_heading("At ten times the size", "Seconds", "Small", "Ratio", "Best", "MB", "MB, small")
    sites = (bench.lint(bench.rules(name)) for name in ("site-10k", "site-100k"))
    print_growth(bench, "ipflint, site-10k and site-100k", *sites)
    for shape in sorted(path.name for path in (bench.growth / "small").iterdir()):
        folders = (bench.growth / size / shape for size in ("small", "large"))
        print_growth(bench, f"ipflint, {shape}", *(bench.lint(*f.iterdir()) for f in folders))
    for name in ("site-1k", "stateful-1k"):
        captures = bench.shortened(name, 10), bench.capture(name)
        commands = (bench.replay(name, capture, "--db", bench.database) for capture in captures)
        print_growth(bench, f"ipfsim to SQLite, {name}", *commands)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("workloads", type=Path)
    parser.add_argument("--ipftest", help="IPFilter's tester, to time beside ipfsim")
    options = parser.parse_args()

    captures = options.workloads.glob("*.pcap")
    names = sorted(path.stem for path in captures if path.stem != "site-100k")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options.build, options.workloads, Path(scratch))
        measure_replays(bench, names, options.ipftest)
        measure_logs(bench)
        measure_lints(bench, names)
        measure_growth(bench)


if __name__ == "__main__":
    main()
