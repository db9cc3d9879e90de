"""Sites with a capture, for the shapes on which a replay could grow faster than its job."""

import random
from typing import Callable, Iterator

import rulesets
from large_inputs import BAN, PUBLIC, Files
from traffic import (ACK, ANYWHERE, CONVERSATION, OPEN_AT_ONCE, PACKETS, SYN, TCP, Flow, Match,
                     Network, frame, new_flows)

INSIDE = rulesets.SERVERS.address
Site = tuple[Files, Iterator[bytes]]


def host(address: int) -> Network:
    return Network(address, 32)


def outside_host(rng: random.Random) -> int:
    return Network(192 << 24, 4).host(rng)


def conversations(open_one: Callable[[], tuple[Flow, Flow]]) -> Iterator[bytes]:
    """Whole connections. Each has a flow for its client's packets, and one for the replies."""
    for _ in range(PACKETS // (OPEN_AT_ONCE * len(CONVERSATION))):
        pairs = [open_one() for _ in range(OPEN_AT_ONCE)]
        for from_client, flags, seq, ack in CONVERSATION:
            for sent, answered in pairs:
                yield frame(sent if from_client else answered, flags, seq, ack)


def one_to_one(keyword: str, rng: random.Random, count: int) -> Site:
    """A public address for each host."""
    def open_one() -> tuple[Flow, Flow]:
        n = rng.randrange(count)
        flow = Flow(TCP, INSIDE + n, outside_host(rng), rng.randint(1024, 65535), 443)
        return flow, flow._replace(src=PUBLIC + n).reverse()

    rules = (f"{keyword} em0 {host(INSIDE + n)} -> {host(PUBLIC + n)}" for n in range(count))
    return {"ipnat.rules": rules}, conversations(open_one)


def map_rules(rng: random.Random, scale: int) -> Site:
    return one_to_one("map", rng, 1_000 * scale)


def bimap_rules(rng: random.Random, scale: int) -> Site:
    return one_to_one("bimap", rng, 1_000 * scale)


def rdr_rules(rng: random.Random, scale: int) -> Site:
    """Many ports of one public address lead to one server."""
    ports = range(10_000, 10_000 + 1_000 * scale)

    def open_one() -> tuple[Flow, Flow]:
        flow = Flow(TCP, outside_host(rng), PUBLIC, rng.randint(1024, 65535), rng.choice(ports))
        return flow, flow._replace(dst=INSIDE, dport=flow.dport + 20_000).reverse()

    rules = (f"rdr em0 {host(PUBLIC)} port {n} -> {host(INSIDE)} port {n + 20_000} tcp"
             for n in ports)
    return {"ipnat.rules": rules}, conversations(open_one)


def live_states(rng: random.Random, scale: int) -> Site:
    """Every connection opens before any goes on, and none closes. The capture grows with them."""
    count = 100_000 * scale
    rules = ["block in all", "pass in quick on em0 proto tcp all flags S/SA keep state"]
    flows = [Flow(TCP, outside_host(rng), rulesets.SERVERS.host(rng), rng.randint(1024, 65535), 443)
             for _ in range(count)]

    def frames() -> Iterator[bytes]:
        for flow in flows:
            yield frame(flow, SYN, 100)
            yield frame(flow.reverse(), SYN | ACK, 500, 101)
            yield frame(flow, ACK, 101, 501)
        rng.shuffle(flows)
        yield from (frame(flow, ACK, 101, 501) for flow in flows)

    return {"ipf.rules": rules}, frames()


def last_match(rng: random.Random, scale: int) -> Site:
    matches = rulesets.allow_list(rng, 10_000 * scale)
    rules = rulesets.site_rules(matches, quick=False)
    return {"ipf.rules": rules}, new_flows(rng, matches, PACKETS)


def groups(rng: random.Random, scale: int) -> Site:
    """A head for each server network, with ten services in its group."""
    rules, matches = ["block in all"], []
    for n in range(100 * scale):
        network = Network(INSIDE + (n << 8), 24)
        rules.append(f"block in quick on em0 from any to {network} head g{n}")
        for port in rng.sample(rulesets.PORTS, 10):
            matches.append(Match(TCP, rulesets.CLIENTS.subnet(rng, 24), network, (port, port)))
            rules.append(f"pass in quick on em0 {matches[-1]} group g{n}")
    return {"ipf.rules": rules}, new_flows(rng, matches, PACKETS)


def strangers(rng: random.Random) -> Iterator[bytes]:
    return new_flows(rng, [Match(TCP, ANYWHERE, rulesets.SERVERS)], PACKETS)


def pool(rng: random.Random, scale: int) -> Site:
    entries = rulesets.pool_lines(rng, 100_000 * scale)
    return {"ipf.rules": [BAN], "ippool.rules": entries}, strangers(rng)


def cidr_table(rng: random.Random, scale: int) -> Site:
    return {"access.cidr": rulesets.cidr_lines(rng, 100_000 * scale)}, strangers(rng)


# Each with what it has at the larger scale.
SHAPES: dict[Callable[[random.Random, int], Site], str] = {
    map_rules: "10,000 `map` rules",
    bimap_rules: "10,000 `bimap` rules",
    rdr_rules: "10,000 `rdr` rules",
    live_states: "A million live states, in 4 million packets",
    last_match: "100,000 last-match rules",
    groups: "1,000 groups",
    pool: "A pool of a million",
    cidr_table: "A CIDR table of a million",
}
