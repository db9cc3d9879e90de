"""Times --since on a repository of many hosts whose shared pool has changed."""

import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import rulesets
from generate import write_lines

HOSTS = 200
RULES = 300
ROUNDS = 3
POOL = "table role = ipf type = tree number = 1 {{ {}; }};"
SSH = "pass in quick on em0 proto tcp from pool/1 to any port = 22 flags S keep state"


def write_fleet(folder: Path) -> list[str]:
    rng = random.Random(2026)
    hosts = [f"hosts/{number:03}" for number in range(HOSTS)]
    write_lines(folder / ".ipflint.conf", ["dialect freebsd", "policy policy"])
    write_lines(folder / "policy", ["must block in on em0 proto tcp from any to any port = 512"])
    write_lines(folder / "ippool.conf", [POOL.format("198.51.100.0/25")])
    for host in hosts:
        rules = rulesets.site_rules(rulesets.allow_list(rng, RULES - 3), state=True)
        write_lines(folder / host / "ipf.conf", [SSH, *rules])
        (folder / host / "ippool.conf").symlink_to("../../ippool.conf")
    git = ["git", "-C", str(folder), "-c", "user.name=bench", "-c", "user.email=bench@example.org"]
    for command in ["init", "-q"], ["add", "-A"], ["commit", "-q", "-m", "Add the hosts"]:
        subprocess.run([*git, *command], check=True)
    write_lines(folder / "ippool.conf", [POOL.format("198.51.100.0/24")])
    return hosts


def seconds(ipflint: Path, folder: Path, paths: list[str]) -> float:
    """Of one run for each path, in turn."""
    start = time.perf_counter()
    for path in paths:
        command = [str(ipflint), "--since", "HEAD", path]
        if subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL).returncode != 1:
            sys.exit(f"the gate did not fail on {path}")
    return time.perf_counter() - start


def main() -> None:
    ipflint = Path(sys.argv[1]).resolve() / "ipflint"
    cores = os.cpu_count() or 1
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        hosts = write_fleet(folder)
        rounds = [
            (seconds(ipflint, folder, ["."]), seconds(ipflint, folder, hosts))
            for _ in range(ROUNDS)
        ]
    together, apart = (sorted(times)[ROUNDS // 2] for times in zip(*rounds))
    print("\n| ipflint `--since` | Seconds | One by one | Cores | Ratio |\n|---|---|---|---|---|")
    ratio = together / (apart / cores)
    print(f"| {HOSTS} hosts | {together:.1f} | {apart:.1f} | {cores} | {ratio:.2f} |")


if __name__ == "__main__":
    main()
