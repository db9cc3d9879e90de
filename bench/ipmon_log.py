"""The log that ipmon would write through syslog for a replay of TCP and UDP packets."""

import json
import subprocess
import time
from collections import Counter
from pathlib import Path
from typing import Sequence, Union


def rule_numbers(rules: Path) -> dict[int, int]:
    """By line, for a file of one rule a line, with no lists, groups or duplicates."""
    seen: Counter[str] = Counter()
    numbers = {}
    for line, rule in enumerate(rules.read_text().splitlines(), 1):
        direction = rule.split()[1]
        seen[direction] += 1
        numbers[line] = seen[direction]
    return numbers


def write_log(path: Path, replay: Sequence[Union[str, Path]], rules: Path) -> None:
    numbers = rule_numbers(rules)
    command = [*replay, "--format", "jsonl"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    with process as verdicts, path.open("w") as log:
        for row in map(json.loads, verdicts.stdout or []):
            stamp = time.strftime("%b %e %T gw ipmon[412]: %T", time.gmtime(row["time"]))
            rule = f"@0:{numbers[row['line']]}" if row["line"] else "@-1:-1"
            flags = f" -{row['flags']}" if row["proto"] == "tcp" else ""
            log.write(
                f"{stamp}.{int(row['time'] % 1 * 1e6):06} {row['iface']} {rule} "
                f"{row['verdict'][0]} {row['src']},{row['sport']} -> {row['dst']},{row['dport']} "
                f"PR {row['proto']} len 20 {row['bytes']}{flags} {row['dir'].upper()}\n"
            )
