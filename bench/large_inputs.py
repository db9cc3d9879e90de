"""Inputs that find cliffs. Each shape takes a size, and gives the lines of each of its files."""

import random
from pathlib import Path
from typing import Iterable, Iterator

import rulesets
from traffic import Network

Files = dict[str, Iterable[str]]

REPLACED_SHARE = 20  # one entry in so many
PUBLIC = 100 << 24 | 64 << 16
BAN = "block in quick on em0 from pool/banned to any"


def chance() -> random.Random:
    return random.Random(2026)


def versions(old: Files, new: Files) -> Files:
    """Two folders for --diff."""
    sides = {"old": old, "new": new}
    return {f"{side}/{name}": lines for side in sides for name, lines in sides[side].items()}


def refreshed(entries: list[str], fresh: Iterator[str]) -> list[str]:
    """As a block list changes overnight."""
    return [next(fresh) if i % REPLACED_SHARE == 0 else entry for i, entry in enumerate(entries)]


def one_rule_turned(lines: list[str]) -> list[str]:
    index = next(i for i in range(len(lines) // 2, len(lines)) if lines[i].startswith("pass"))
    return [line.replace("pass", "block") if i == index else line for i, line in enumerate(lines)]


def policy_lines() -> list[str]:
    """Twenty lines: ports that must be shut, for connections and for packets."""
    lines = [f"must not connect in on em0 proto tcp to any port = {n}" for n in range(512, 522)]
    return lines + [f"must block in on em0 proto udp to any port = {n}" for n in range(512, 522)]


def block_list_site(entries: list[str], in_file: bool) -> Files:
    rules = [BAN, *rulesets.site_rules(rulesets.allow_list(chance(), 100), state=True)]
    body = ['"file://banned.txt";'] if in_file else [f"{entry};" for entry in entries]
    pools = ["pool ipf/tree (name banned;) {", *body, "};"]
    site: Files = {"ipf.conf": rules, "ippool.conf": pools}
    return {**site, "banned.txt": entries} if in_file else site


def block_list(size: int, in_file: bool) -> Files:
    networks = iter(dict.fromkeys(map(str, rulesets.scattered(chance(), size * 5 // 4))))
    entries = [next(networks) for _ in range(size)]
    sites = (block_list_site(side, in_file) for side in (entries, refreshed(entries, networks)))
    banned = ["must not connect in on em0 from pool/banned to any"]
    return {**versions(*sites), "policy": policy_lines() + banned}


def pool(size: int) -> Files:
    """A block list written in ippool.conf, with a twentieth of it replaced."""
    return block_list(size, in_file=False)


def list_file(size: int) -> Files:
    """The same in a file:// list."""
    return block_list(size, in_file=True)


def cidr_table(size: int) -> Files:
    """A Postfix table, with a twentieth of it replaced."""
    lines = rulesets.cidr_lines(chance(), size * 2)
    table = [next(lines) for _ in range(size)]
    return versions({"access.cidr": table}, {"access.cidr": refreshed(table, lines)})


def nat_site(rules: list[str]) -> Files:
    """The last NAT rule is dropped."""
    filters = [
        "block in all",
        "pass out quick all keep state",
        "pass in quick on em1 all keep state",
        "pass in quick on em0 proto tcp from any to 10.0.0.0/8 port = 8443 flags S/SA keep state",
    ]
    sites: list[Files] = [{"ipf.conf": filters, "ipnat.conf": nat} for nat in (rules, rules[:-1])]
    return {**versions(*sites), "policy": policy_lines()}


def bimaps(size: int) -> Files:
    """A public address for each host."""
    pairs = ((Network((10 << 24) + 3 * i + 1, 32), Network(PUBLIC + i, 32)) for i in range(size))
    return nat_site([f"bimap em0 {inside} -> {public}" for inside, public in pairs])


def maps_and_redirects(size: int) -> Files:
    return nat_site(list(rulesets.nat_rules(chance(), size)))


def edited_rules(rules: Iterable[str]) -> Files:
    lines = list(rules)
    sites = versions({"ipf.conf": lines}, {"ipf.conf": one_rule_turned(lines)})
    return {**sites, "policy": policy_lines()}


def groups(size: int) -> Files:
    """So many groups of ten rules, in chains of twelve."""
    return edited_rules(["pass out all", *rulesets.group_rules(chance(), size * 10)])


def last_match(size: int) -> Files:
    return edited_rules(rulesets.site_rules(rulesets.allow_list(chance(), size), quick=False))


def service(index: int) -> str:
    return f"pass in quick proto tcp from any to {Network((10 << 24) + index, 32)} port = 22"


def head_chain(size: int) -> Files:
    """Each group holds only the head of the next."""
    heads = [f"pass in all head {n + 1} group {n}" for n in range(1, size)]
    return edited_rules(["block in all head 1", *heads, f"{service(1)} group {size}"])


def wide_groups(size: int) -> Files:
    """So many heads in the main list, each with a group of one rule."""
    heads = (f"block in from any to {Network((10 << 24) + n, 32)} head g{n}" for n in range(size))
    return edited_rules([*heads, *(f"{service(n)} group g{n}" for n in range(size))])


def diamonds(size: int) -> Files:
    """Each group has two heads of the next, so the ways to the last double with each."""
    lines = ["block in all head 1"]
    for level in range(1, size):
        for match in "all", "proto tcp all":
            lines.append(f"block in {match} head {level + 1} group {level}")
    return edited_rules([*lines, f"pass in proto tcp from any to any port = 22 group {size}"])


def skip_chain(size: int) -> Files:
    """Each skip passes over the rule after it, and so lands on the next skip."""
    lines = ["block in all"]
    for n in range(size):
        lines += [f"skip 1 in from {Network(PUBLIC + n, 32)} to any", service(n)]
    return edited_rules(lines)


def list_named_often(size: int) -> Files:
    """So many pools that name one list of 16 MB."""
    pools = (f'pool ipf/tree (name p{n};) {{ "file://banned.txt"; }};' for n in range(size))
    entries = (str(network) for network in rulesets.scattered(chance(), 1_000_000))
    rules = (f"block in quick from pool/p{n} to any" for n in range(size))
    return {"ipf.conf": rules, "ippool.conf": pools, "banned.txt": entries}


def write_files(folder: Path, files: Files) -> None:
    for name, lines in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(f"{line}\n" for line in lines))
