"""Rules whose ends are host names with no known address."""

import random

import rulesets


def host_names(size: int) -> dict[str, list[str]]:
    """A list for each end that may be named, and one for both. Nothing else tells rules apart."""
    rng = random.Random(2026)
    ends = {
        "clients.conf": "from client{number}.example to {server}",
        "servers.conf": "from any to server{number}.example",
        "both.conf": "from client{number}.example to server{other}.example",
    }
    files = {name: ["block in all", "pass out all"] for name in ends}
    for number in range(size):
        server = rulesets.SERVERS.subnet(rng, 32)
        other = rng.randrange(size)
        port = rng.choice(rulesets.PORTS)
        for name, pattern in ends.items():
            between = pattern.format(number=number, server=server, other=other)
            files[name].append(f"pass in quick on em0 proto tcp {between} port = {port} keep state")
    return files
