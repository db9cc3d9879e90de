"""Synthetic rulesets for the benchmark. Each shape takes a generator and a size."""

import random
from typing import Callable, Iterator, Sequence

from traffic import ALL_PORTS, ANYWHERE, TCP, UDP, Match, Network

SERVERS = Network(10 << 24, 8)
CLIENTS = Network(172 << 24 | 16 << 16, 12)
PORTS = (22, 25, 53, 80, 110, 143, 443, 636, 3306, 5432, 6379, 8080)
PORT_RANGES = (ALL_PORTS, (0, 1023), (1024, 65535), (5000, 5999), (6000, 6063))
GROUP_DEPTH = 12


def distinct(count: int, make: Callable[[], Match]) -> list[Match]:
    matches: dict[Match, None] = {}
    while len(matches) < count:
        matches[make()] = None
    return list(matches)


def allow_list(rng: random.Random, count: int) -> list[Match]:
    """Mostly one client network to one service. A match with no protocol is a ban."""
    servers = [SERVERS.subnet(rng, 32) for _ in range(count)]

    def make() -> Match:
        client, server = CLIENTS.subnet(rng, 24), rng.choice(servers)
        if rng.randrange(10) == 0:
            return Match(0, client, rng.choice((ANYWHERE, server)))
        port = rng.choice(PORTS)
        source = client if rng.randrange(10) else ANYWHERE
        return Match(TCP if rng.randrange(4) else UDP, source, server, (port, port))

    return distinct(count, make)


def overlapping(rng: random.Random, count: int) -> list[Match]:
    """Nested prefixes and port ranges, the narrow before the wide, as in router ACLs."""
    networks = [ANYWHERE]
    while len(networks) < count // 8:
        parent = rng.choice(networks)
        networks.append(parent.subnet(rng, min(32, parent.length + rng.choice((4, 8, 8)))))

    def end() -> Network:
        return ANYWHERE if rng.randrange(5) == 0 else rng.choice(networks)

    def make() -> Match:
        port = rng.choice(PORTS)
        ports = rng.choice(PORT_RANGES) if rng.randrange(3) == 0 else (port, port)
        return Match(rng.choice((TCP, UDP)), end(), end(), ports)

    def breadth(match: Match) -> tuple[int, int]:
        return -match.src.length - match.dst.length, match.ports[1] - match.ports[0]

    return sorted(distinct(count, make), key=breadth)


def site_rules(matches: Sequence[Match], quick: bool = True, state: bool = False) -> Iterator[str]:
    yield "block in all"
    yield "pass out all"
    for match in matches:
        rule = f"{'pass' if match.protocol else 'block'} in{' quick' * quick} on em0 {match}"
        if state and match.protocol:
            rule += " flags S/SA" * (match.protocol == TCP) + " keep state"
        yield rule


def acl_rules(rng: random.Random, matches: Sequence[Match]) -> Iterator[str]:
    for match in matches:
        yield f"{rng.choice(('pass', 'block'))} in quick on em0 {match}"


def group_rules(rng: random.Random, count: int) -> Iterator[str]:
    """Chains of nested groups. Each level halves the destination, and has nine members."""
    yield "block in all"
    for chain in range(count // (GROUP_DEPTH * 10)):
        network = Network(SERVERS.address + (chain << 14), 18)
        membership = ""
        for level in range(GROUP_DEPTH):
            group = f"g{chain}_{level}"
            yield f"block in on em0 from any to {network} head {group}{membership}"
            membership = f" group {group}"
            for port in rng.sample(PORTS, 9):
                match = Match(TCP, CLIENTS.subnet(rng, 24), network, (port, port))
                yield f"pass in quick on em0 {match}{membership}"
            network = network.subnet(rng, network.length + 1)


def scattered(rng: random.Random, count: int) -> Iterator[Network]:
    for _ in range(count):
        yield ANYWHERE.subnet(rng, rng.choice((22, 24, 24, 28, 32, 32)))


def pool_lines(rng: random.Random, count: int) -> Iterator[str]:
    yield "pool ipf/tree (name banned;) {"
    yield from (f"{network};" for network in dict.fromkeys(scattered(rng, count)))
    yield "};"


def nat_rules(rng: random.Random, count: int) -> Iterator[str]:
    for index in range(count // 2):
        public = Network((100 << 24 | 64 << 16) + index, 32)
        inside = SERVERS.subnet(rng, rng.choice((24, 26, 28)))
        yield f"map em0 {inside} -> {public} portmap tcp/udp 20000:60000"
        yield f"rdr em0 {public} port 443 -> {SERVERS.subnet(rng, 32)} port 8443 tcp"


def cidr_lines(rng: random.Random, count: int) -> Iterator[str]:
    for network in scattered(rng, count):
        yield f"{network} {rng.choice(('OK', 'REJECT', 'REJECT listed'))}"
