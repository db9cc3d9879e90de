"""Times --since on a repository of many hosts whose shared pool has changed."""

import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import rulesets
from large_inputs import write_files
from timing import pin, print_heading, print_row

HOSTS = 200
RULES = 300
ROUNDS = 3
CORES = 2
POOL = "table role = ipf type = tree number = 1 {{ {}; }};"
SSH = "pass in quick on em0 proto tcp from pool/1 to any port = 22 flags S keep state"


def write_fleet(folder: Path) -> list[str]:
    rng = random.Random(2026)
    hosts = [f"hosts/{number:03}" for number in range(HOSTS)]
    write_files(folder, {".ipflint.conf": ["dialect freebsd", "policy policy"]})
    write_files(folder, {"policy": ["must block in on em0 proto tcp from any to any port = 512"]})
    write_files(folder, {"ippool.conf": [POOL.format("198.51.100.0/25")]})
    for host in hosts:
        rules = rulesets.site_rules(rulesets.allow_list(rng, RULES - 3), state=True)
        write_files(folder / host, {"ipf.conf": [SSH, *rules]})
        (folder / host / "ippool.conf").symlink_to("../../ippool.conf")
    git = ["git", "-C", str(folder), "-c", "user.name=bench", "-c", "user.email=bench@example.org"]
    for command in ["init", "-q"], ["add", "-A"], ["commit", "-q", "-m", "Add the hosts"]:
        subprocess.run([*git, *command], check=True)
    write_files(folder, {"ippool.conf": [POOL.format("198.51.100.0/24")]})
    return hosts


def seconds(ipflint: Path, folder: Path, paths: list[str]) -> float:
    """Of one run for each path, in turn."""
    start = time.perf_counter()
    for path in paths:
        command = [str(ipflint), "--since", "HEAD", path]
        if subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL).returncode != 1:
            sys.exit(f"the gate did not fail on {path}")
    return time.perf_counter() - start


def measure(ipflint: Path) -> None:
    pin(CORES)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        hosts = write_fleet(folder)
        rounds = [
            (seconds(ipflint, folder, ["."]), seconds(ipflint, folder, hosts))
            for _ in range(ROUNDS)
        ]
    together, apart = (sorted(times)[ROUNDS // 2] for times in zip(*rounds))
    print_heading("ipflint `--since`, two cores", "Seconds", "One by one",
                  "Times half of that", "Target")
    print_row(f"{HOSTS} hosts of {RULES} rules, whose shared pool changed", f"{together:.1f}",
              f"{apart:.1f}", f"{together / (apart / CORES):.1f}", 1.3)
