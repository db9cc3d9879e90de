"""Writes the benchmark's rulesets and captures to a folder. Every run gives the same bytes."""

import random
import sys
from pathlib import Path

import growth
import large_replays
import rulesets
from large_inputs import write_files
from traffic import PACKETS, connections, new_flows, write_pcap

SITE_SIZES = {"100": 100, "1k": 1_000, "10k": 10_000, "100k": 100_000}


def write_replays(folder: Path, rng: random.Random) -> None:
    for name, size in SITE_SIZES.items():
        matches = rulesets.allow_list(rng, size - 2)
        write_files(folder, {f"site-{name}.conf": rulesets.site_rules(matches)})
        if name != "100k":
            write_pcap(folder / f"site-{name}.pcap", new_flows(rng, matches, PACKETS))

    matches = rulesets.allow_list(rng, 998)
    write_files(folder, {"stateful-1k.conf": rulesets.site_rules(matches, state=True)})
    write_pcap(folder / "stateful-1k.pcap", connections(rng, matches, PACKETS))

    matches = rulesets.overlapping(rng, 9_500)
    write_files(folder, {"overlapping-10k.conf": rulesets.acl_rules(rng, matches)})
    write_pcap(folder / "overlapping-10k.pcap", new_flows(rng, matches, PACKETS))


def write_growth(folder: Path) -> None:
    for size, scale in growth.SCALES.items():
        for shape in growth.SHAPES:
            files = shape.make(shape.small_size * scale)
            write_files(growth.shape_folder(folder, shape, scale), files)
        for make in large_replays.SHAPES:
            site = folder / "replays" / f"{make.__name__}-{size}"
            files, frames = make(random.Random(2026), scale)
            write_files(site, files)
            write_pcap(site / "em0.pcap", frames)


def main() -> None:
    folder = Path(sys.argv[1])
    write_replays(folder, random.Random(2026))
    write_growth(folder)


if __name__ == "__main__":
    main()
