"""Writes the benchmark's rulesets and captures to a folder. Every run gives the same bytes."""

import random
import sys
from pathlib import Path
from typing import Iterable

import rulesets
from traffic import connections, new_flows, write_pcap

PACKETS = 1_000_000
SITE_SIZES = {"100": 100, "1k": 1_000, "10k": 10_000, "100k": 100_000}


def write_lines(path: Path, lines: Iterable[str]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f"{line}\n" for line in lines))


def write_replays(folder: Path, rng: random.Random) -> None:
    for name, size in SITE_SIZES.items():
        matches = rulesets.allow_list(rng, size - 2)
        write_lines(folder / f"site-{name}.conf", rulesets.site_rules(matches))
        if name != "100k":
            write_pcap(folder / f"site-{name}.pcap", new_flows(rng, matches, PACKETS))

    matches = rulesets.allow_list(rng, 998)
    write_lines(folder / "stateful-1k.conf", rulesets.site_rules(matches, state=True))
    write_pcap(folder / "stateful-1k.pcap", connections(rng, matches, PACKETS))

    matches = rulesets.overlapping(rng, 9_500)
    write_lines(folder / "overlapping-10k.conf", rulesets.acl_rules(rng, matches))
    write_pcap(folder / "overlapping-10k.pcap", new_flows(rng, matches, PACKETS))


def write_growth(folder: Path, rng: random.Random, scale: int) -> None:
    """One site of each shape. Comparing two scales shows how the linter's time grows."""
    last_match = rulesets.site_rules(rulesets.allow_list(rng, 10_000 * scale), quick=False)
    write_lines(folder / "last-match" / "ipf.rules", last_match)
    write_lines(folder / "deep-groups" / "ipf.rules", rulesets.group_rules(rng, 9_600 * scale))
    write_lines(folder / "nat" / "ipnat.rules", rulesets.nat_rules(rng, 1_000 * scale))
    write_lines(folder / "cidr" / "access.cidr", rulesets.cidr_lines(rng, 10_000 * scale))

    write_lines(folder / "pool" / "ippool.rules", rulesets.pool_lines(rng, 100_000 * scale))
    rules = rulesets.site_rules(rulesets.allow_list(rng, 100))
    ban = "block in quick on em0 from pool/banned to any"
    write_lines(folder / "pool" / "ipf.rules", [ban, *rules])


def main() -> None:
    folder = Path(sys.argv[1])
    rng = random.Random(2026)
    write_replays(folder, rng)
    write_growth(folder / "small", rng, 1)
    write_growth(folder / "large", rng, 10)


if __name__ == "__main__":
    main()
