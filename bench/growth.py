"""Times each shape of large input at two sizes, to show where a job grows faster than its input."""

from pathlib import Path
from typing import Callable, NamedTuple

import large_inputs as inputs
import large_replays as replays
from named_hosts import host_names
from timing import Command, Cost, Job, Timer, print_heading, print_row

SCALES = {"small": 1, "large": 10}
EVERY_JOB = "lint", "diff", "policy", "reach"
# Only a small site has its fixes tried, which would hide the growth.
NO_TRIALS = "--limit", "fix-rules=1"
ROUTED = "--route", "10.0.0.0/8=em1", "--set", "state_max=2000000"


class Shape(NamedTuple):
    title: str  # at the larger size
    make: Callable[[int], inputs.Files]
    small_size: int
    jobs: tuple[str, ...] = EVERY_JOB


def named_clients(size: int) -> inputs.Files:
    return {"ipf.conf": host_names(size)["clients.conf"]}


def named_ends(size: int) -> inputs.Files:
    return {"ipf.conf": host_names(size)["both.conf"]}


SHAPES = (
    Shape("A pool of a million", inputs.pool, 100_000),
    Shape("A `file://` list of a million", inputs.list_file, 100_000),
    Shape("A CIDR table of 10,000", inputs.cidr_table, 1_000, ("lint", "diff")),
    Shape("A CIDR table of a million", inputs.cidr_table, 100_000, ("lint", "diff")),
    Shape("10,000 `bimap` rules", inputs.bimaps, 1_000, ("lint", "diff", "policy")),
    Shape("10,000 `map` and `rdr` rules", inputs.maps_and_redirects, 1_000),
    Shape("1,000 groups", inputs.groups, 100),
    Shape("100,000 last-match rules", inputs.last_match, 10_000),
    Shape("10,000 rules with a named client", named_clients, 1_000, ("lint",)),
    Shape("10,000 with names at both ends", named_ends, 1_000, ("lint",)),
    Shape("A chain of 50,000 heads", inputs.head_chain, 5_000),
    Shape("A 16 MB list named 1,000 times", inputs.list_named_often, 100, ("lint",)),
)


def shape_folder(folder: Path, shape: Shape, scale: int) -> Path:
    return folder / "inputs" / f"{shape.make.__name__}-{shape.small_size * scale}"


def lint_command(ipflint: Path, job: str, folder: Path) -> Command:
    def side(name: str) -> Path:
        """A CIDR table has to be named, and some shapes have only one version."""
        table = folder / name / "access.cidr"
        return table if table.exists() else folder / name if table.parent.exists() else folder

    options: dict[str, Command] = {
        "lint": (),
        "diff": ("--diff", side("old")),
        "policy": ("--policy", folder / "policy"),
        "reach": ("--reach", "all"),
    }
    return [ipflint, "--no-config", *NO_TRIALS, *options[job], side("new")]


def replay_command(ipfsim: Path, folder: Path) -> Command:
    rules = sorted(path for path in folder.iterdir() if path.suffix != ".pcap")
    return [ipfsim, "--no-config", "--no-db", *ROUTED, *rules, "--pcap", f"em0={folder}/em0.pcap"]


def growth_cell(small: Cost, large: Cost) -> str:
    if large.remark == "ended":
        return f"over {large.seconds:.0f} s"
    growth = large.seconds / small.seconds
    cell = f"{large.seconds:.2f} s (x {growth:.1f}), {large.megabytes:.0f} MB"
    return f"{cell}, {large.remark}" if large.remark else cell


def measure(timer: Timer, build: Path, workloads: Path, bare_read: Job) -> None:
    folder, ipflint = build / "workloads", build / "ipflint"
    print_heading("ipflint", "Lint", "`--diff`", "`--policy`", "`--reach all`")
    sites = (Job([ipflint, "--no-config", workloads / f"site-{n}.conf"]) for n in ("10k", "100k"))
    print_row("site-100k", growth_cell(*timer.compare(*sites)), "", "", "")
    for shape in SHAPES:
        folders = [shape_folder(folder, shape, scale) for scale in SCALES.values()]
        cells = {
            job: growth_cell(*timer.compare(*(Job(lint_command(ipflint, job, f)) for f in folders)))
            for job in shape.jobs
        }
        print_row(shape.title, *(cells.get(job, "") for job in EVERY_JOB))

    print_heading("ipfsim `--no-db`, a million packets", "Cost", "Bare reads")
    for make, title in replays.SHAPES.items():
        folders = [folder / "replays" / f"{make.__name__}-{size}" for size in SCALES]
        jobs = (Job(replay_command(build / "ipfsim", f)) for f in folders)
        small, large, bare = timer.compare(*jobs, bare_read)
        print_row(title, growth_cell(small, large), f"{large.seconds / bare.seconds:.1f}")
