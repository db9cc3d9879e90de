"""Times both programs against a bare libpcap read of a capture, and prints Markdown tables."""

import argparse
import gzip
import re
import statistics
import struct
import sys
import tempfile
from pathlib import Path
from typing import Callable, Optional, Sequence, Union

import editor
import fleet
import growth
from ipmon_log import write_log
from timing import CAN_PIN, Command, Job, Timer, pin, print_heading, print_row
from traffic import PCAP_HEADER, RECORD_HEADER, pcapng_from_pcap

SITE = ("--no-config", "--route", "10.0.0.0/8=em1")
ADDRESSES = ("--if", "em0=192.0.2.1/24", "--if", "em1=10.0.0.1/8", "--route", "default=em0")
IPFTEST_SHARE = 100
REPLAY_TARGETS = {"site-100": 2, "site-1k": 2, "site-10k": 3, "stateful-1k": 3}
OVERLAPPING_TARGET = 4


class Bench(Timer):
    def __init__(self, build: Path, workloads: Path, scratch: Path) -> None:
        super().__init__(scratch)
        self.ipflint = build / "ipflint"
        self.ipfsim = build / "ipfsim"
        self.workloads = workloads

    def rules(self, name: str) -> Path:
        return self.workloads / f"{name}.conf"

    def capture(self, name: str) -> Path:
        return self.workloads / f"{name}.pcap"

    def bare_read(self, name: str = "site-1k") -> Job:
        return Job(["tcpdump", "-r", self.capture(name), "ether proto 1"])

    def replay(self, name: str, capture: Path, *output: Union[str, Path]) -> Command:
        site = SITE if name.startswith("stateful") else ("--no-config",)
        return [self.ipfsim, *site, "--ipf", self.rules(name), "--pcap", f"em0={capture}", *output]

    def lint(self, *arguments: Union[str, Path]) -> Command:
        return [self.ipflint, "--no-config", *arguments]

    def write(self, name: str, content: bytes) -> Path:
        (self.scratch / name).write_bytes(content)
        return self.scratch / name

    def shortened(self, name: str, share: int) -> Path:
        """The first packets of a capture whose frames all have one size."""
        data = self.capture(name).read_bytes()
        record = RECORD_HEADER + struct.unpack_from("=I", data, PCAP_HEADER + 8)[0]
        count = (len(data) - PCAP_HEADER) // record // share
        return self.write("short.pcap", data[: PCAP_HEADER + count * record])


def print_ratio(bench: Bench, title: str, command: Command, target: object) -> None:
    cost, bare = bench.compare(Job(command), bench.bare_read())
    ratio = f"{cost.seconds / bare.seconds:.1f} {cost.remark}".strip()
    print_row(title, f"{cost.seconds:.2f}", ratio, target, f"{cost.megabytes:.0f}")


def ipftest_seconds(bench: Bench, ipftest: str, name: str) -> float:
    """It is slow, so it gets a part of the capture. The time for loading is not scaled up."""
    command: Command = [ipftest, "-b", "-F", "pcap", "-I", "em0", "-r", bench.rules(name), "-i"]
    loading = bench.run_once(Job([*command, bench.shortened(name, sys.maxsize)])).seconds
    part = bench.run_once(Job([*command, bench.shortened(name, IPFTEST_SHARE)])).seconds
    return loading + (part - loading) * IPFTEST_SHARE


def measure_replays(bench: Bench, names: Sequence[str], ipftest: Optional[str]) -> None:
    print_heading("ipfsim `--no-db`, a million packets", "Seconds", "Bare read", "Bare reads",
                  "Target", "As pcapng", "Peak MB", *(["ipftest"] if ipftest else []))
    for name in names:
        pcap = bench.capture(name)
        pcapng = bench.write("same.pcapng", b"".join(pcapng_from_pcap(pcap.read_bytes())))
        jobs = (Job(bench.replay(name, capture, "--no-db")) for capture in (pcap, pcapng))
        cost, as_pcapng, bare = bench.compare(*jobs, bench.bare_read(name))
        theirs = [ipftest_seconds(bench, ipftest, name)] if ipftest else []
        print_row(name, f"{cost.seconds:.2f}", f"{bare.seconds:.3f}",
                  f"{cost.seconds / bare.seconds:.1f}",
                  REPLAY_TARGETS.get(name, OVERLAPPING_TARGET),
                  f"x {as_pcapng.seconds / cost.seconds:.2f}", f"{cost.megabytes:.0f}",
                  *(f"{seconds / bare.seconds:,.0f}" for seconds in theirs))


def measure_traces(bench: Bench) -> None:
    print_heading("ipfsim, site-1k", "Seconds", "Bare reads", "Target", "Peak MB")
    to_sqlite: Command = ("--db", bench.database)
    whole, tenth = bench.capture("site-1k"), bench.shortened("site-1k", 10)
    print_ratio(bench, "Every verdict to SQLite", bench.replay("site-1k", whole, *to_sqlite), 7)
    print_ratio(bench, "A tenth of the packets", bench.replay("site-1k", tenth, *to_sqlite), "")

    rules = bench.rules("site-1k")
    log = bench.scratch / "ipmon.log"
    write_log(log, bench.replay("site-1k", whole, "--no-db"), rules)
    shifted = bench.write("shifted.conf", b"block in quick proto igmp all\n" + rules.read_bytes())
    changed = with_one_rule_changed(bench, "site-1k")
    jobs: dict[str, Command] = {
        "`--ipmon --no-db`, a million lines": [rules, "--no-db"],
        "The same, with every line disagreeing": [shifted, "--no-db"],
        "The same, with `--compare`": [rules, "--no-db", "--compare", changed],
        "`--ipmon`, every line to SQLite": [rules, *to_sqlite],
    }
    for title, options in jobs.items():
        command: Command = [bench.ipfsim, "--no-config", "--ipmon", log, "--ipf", *options]
        print_ratio(bench, title, command, 15)


def with_one_rule_changed(bench: Bench, name: str) -> Path:
    lines = bench.rules(name).read_text().splitlines(keepends=True)
    index = next(i for i in range(len(lines) // 2, len(lines)) if lines[i].startswith("pass"))
    lines[index] = lines[index].replace("pass", "block", 1)
    return bench.write("changed.conf", "".join(lines).encode())


def policy_for(bench: Bench, name: str) -> Path:
    """Twenty lines: services that must work, ports that must not, and "only these ports"."""
    text = bench.rules(name).read_text()
    services = re.findall(r"^pass in quick (on .* port = \d+)", text, re.MULTILINE)
    ports = ", ".join(sorted({service.split()[-1] for service in services}))
    lines = [f"must connect in {service}" for service in services[:10]]
    lines += [f"must not connect in on em0 proto tcp to any port = {n}" for n in range(512, 521)]
    lines += [f"must not connect in on em0 all except proto tcp/udp to any port = {{ {ports} }}"]
    return bench.write("policy", "\n".join([*lines, ""]).encode())


def measure_lints(bench: Bench, names: Sequence[str]) -> None:
    print_heading("ipflint", "Seconds", "Bare reads", "Target", "Peak MB")
    for name in names:
        if name in ("site-100", "site-1k"):
            print_ratio(bench, f"{name}, with its fixes tried", bench.lint(bench.rules(name)), "")
        elif not name.startswith("stateful"):
            print_ratio(bench, name, bench.lint(bench.rules(name)), 6)
    rules, changed = bench.rules("site-10k"), with_one_rule_changed(bench, "site-10k")
    jobs: dict[str, tuple[Command, object]] = {
        "with `--if` and a default route": (ADDRESSES, ""),
        "`--diff` with one rule changed": (("--diff", changed), 15),
        "with a policy of 20 lines": (("--policy", policy_for(bench, "site-10k")), 15),
        "`--reach all`": (("--reach", "all"), 20),
        "`--matrix`": (("--matrix",), 20),
    }
    for title, (options, target) in jobs.items():
        print_ratio(bench, f"site-10k, {title}", bench.lint(*options, rules), target)

    bare = bench.compare(bench.bare_read())[0]
    pin(1)
    seconds = statistics.median(editor.edit_times(bench.ipflint, bench.rules("site-1k")))
    print_row("site-1k, `--lsp` from an edit to its findings", f"{seconds:.2f}",
              f"{seconds / bare.seconds:.1f}", 2, "")


def measure_cores(bench: Bench) -> None:
    print_heading("Seconds", "One core", "Two cores")
    capture = bench.capture("site-1k")
    packed = bench.write("same.pcap.gz", gzip.compress(capture.read_bytes(), compresslevel=1))
    jobs = {
        "ipfsim, site-1k from gzip": bench.replay("site-1k", packed, "--no-db"),
        "ipfsim, site-1k to SQLite": bench.replay("site-1k", capture, "--db", bench.database),
        "ipflint, site-100k": bench.lint(bench.rules("site-100k")),
        "ipflint, site-10k with `--if`": bench.lint(*ADDRESSES, bench.rules("site-10k")),
        "ipflint, site-10k, `--reach all`": bench.lint("--reach", "all", bench.rules("site-10k")),
    }
    for title, command in jobs.items():
        costs = bench.compare(Job(command, 1), Job(command, 2))
        print_row(title, *(f"{cost.seconds:.2f}" for cost in costs))


def main() -> None:
    tables = "replays", "traces", "lints", "cores", "growth", "fleet"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("workloads", type=Path)
    parser.add_argument("--ipftest", help="IPFilter's tester, to time beside ipfsim")
    parser.add_argument("--tables", nargs="+", choices=tables, default=tables)
    options = parser.parse_args()
    if not CAN_PIN:
        print("Jobs are not pinned here. For one core, use cpuset(1) or pbind(1).", file=sys.stderr)

    build = options.build.resolve()
    captures = (path.stem for path in options.workloads.glob("*.pcap"))
    sites = [*REPLAY_TARGETS, "site-100k"]
    names = [*REPLAY_TARGETS, *sorted(set(captures) - set(sites))]
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(build, options.workloads, Path(scratch))
        measures: dict[str, Callable[[], None]] = {
            "replays": lambda: measure_replays(bench, names, options.ipftest),
            "traces": lambda: measure_traces(bench),
            "lints": lambda: measure_lints(bench, names),
            "cores": lambda: measure_cores(bench),
            "growth": lambda: growth.measure(bench, build, options.workloads, bench.bare_read()),
            "fleet": lambda: fleet.measure(bench.ipflint),
        }
        for table in options.tables:
            measures[table]()


if __name__ == "__main__":
    main()
