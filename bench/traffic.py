"""Synthetic packets for the benchmark, and the pcap files that hold them."""

import random
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Iterable, Iterator, NamedTuple, Sequence

TCP, UDP = 6, 17
FIN, SYN, ACK = 0x01, 0x02, 0x10
ETHERNET = bytes.fromhex("020000000001" "020000000002" "0800")
PACKETS = 1_000_000
DISTINCT_FLOWS = 50_000
OPEN_AT_ONCE = 1_000
PCAP_HEADER, RECORD_HEADER = 24, 16


class Network(NamedTuple):
    address: int
    length: int

    def __str__(self) -> str:
        if self.length == 0:
            return "any"
        return ".".join(map(str, self.address.to_bytes(4, "big"))) + f"/{self.length}"

    def host(self, rng: random.Random) -> int:
        return self.address + rng.randrange(1 << (32 - self.length))

    def subnet(self, rng: random.Random, length: int) -> "Network":
        return Network(self.host(rng) >> (32 - length) << (32 - length), length)


ANYWHERE = Network(0, 0)
ALL_PORTS = (0, 65535)


class Flow(NamedTuple):
    protocol: int
    src: int
    dst: int
    sport: int
    dport: int

    def reverse(self) -> "Flow":
        return Flow(self.protocol, self.dst, self.src, self.dport, self.sport)


@dataclass(frozen=True)
class Match:
    protocol: int
    src: Network
    dst: Network
    ports: tuple[int, int] = ALL_PORTS

    def __str__(self) -> str:
        text = f"from {self.src} to {self.dst}"
        if self.protocol:
            text = f"proto {'tcp' if self.protocol == TCP else 'udp'} {text}"
        low, high = self.ports
        if self.ports == ALL_PORTS:
            return text
        return f"{text} port = {low}" if low == high else f"{text} port {low}:{high}"

    def flow(self, rng: random.Random) -> Flow:
        ports = rng.randint(1024, 65535), rng.randint(*self.ports)
        return Flow(self.protocol or TCP, self.src.host(rng), self.dst.host(rng), *ports)


def frame(flow: Flow, flags: int = SYN, seq: int = 1, ack: int = 0) -> bytes:
    """Checksums stay zero, as offloading leaves them in a capture."""
    ip = struct.pack("!BxH4xBB2xII", 0x45, 40, 64, flow.protocol, flow.src, flow.dst)
    if flow.protocol == UDP:
        return ETHERNET + ip + struct.pack("!HHH14x", flow.sport, flow.dport, 20)
    tcp = struct.pack("!HHIIBBH4x", flow.sport, flow.dport, seq, ack, 5 << 4, flags, 16384)
    return ETHERNET + ip + tcp


def new_flows(rng: random.Random, matches: Sequence[Match], count: int) -> Iterator[bytes]:
    """Every packet starts a flow. Four in five are aimed at a rule."""
    stray = Match(TCP, ANYWHERE, ANYWHERE)
    aims = (rng.choice(matches) if rng.randrange(5) else stray for _ in range(DISTINCT_FLOWS))
    flows = [aim.flow(rng) for aim in aims]
    for number in range(count):
        lap, index = divmod(number, len(flows))
        flow = flows[index]
        yield frame(flow._replace(sport=1024 + (flow.sport + lap) % 64000))


# Whether the client sends it, its flags, and its sequence and acknowledgement numbers.
CONVERSATION = [
    (True, SYN, 100, 0),
    (False, SYN | ACK, 500, 101),
    *[(from_client, ACK, *((101, 501) if from_client else (501, 101)))
      for from_client in (True, True, False, True, False)],
    (True, FIN | ACK, 101, 501),
    (False, FIN | ACK, 501, 102),
    (True, ACK, 102, 502),
]


def connections(rng: random.Random, matches: Sequence[Match], count: int) -> Iterator[bytes]:
    """Whole TCP connections, interleaved."""
    services = [match for match in matches if match.protocol == TCP]
    for _ in range(count // (OPEN_AT_ONCE * len(CONVERSATION))):
        flows = [rng.choice(services).flow(rng) for _ in range(OPEN_AT_ONCE)]
        for from_client, flags, seq, ack in CONVERSATION:
            for flow in flows:
                yield frame(flow if from_client else flow.reverse(), flags, seq, ack)


def pcapng_from_pcap(pcap: bytes) -> Iterator[bytes]:
    """The same Ethernet frames, from a little-endian file that counts microseconds."""
    yield struct.pack("<3I2HqI", 0x0A0D0D0A, 28, 0x1A2B3C4D, 1, 0, -1, 28)
    yield struct.pack("<2I2H2I", 1, 20, 1, 0, 65535, 20)
    at = PCAP_HEADER
    while at < len(pcap):
        seconds, microseconds, captured, length = struct.unpack_from("<4I", pcap, at)
        at += RECORD_HEADER + captured
        data = pcap[at - captured:at] + bytes(-captured % 4)
        time = divmod(seconds * 1_000_000 + microseconds, 1 << 32)
        size = 32 + len(data)
        yield struct.pack(f"<7I{len(data)}sI", 6, size, 0, *time, captured, length, data, size)


def write_pcap(path: Path, frames: Iterable[bytes]) -> None:
    """One frame each millisecond."""
    with path.open("wb") as out:
        out.write(struct.pack("<IHH8xII", 0xA1B2C3D4, 2, 4, 65535, 1))
        for number, data in enumerate(frames):
            seconds, milliseconds = divmod(number, 1000)
            time = 1_750_000_000 + seconds, milliseconds * 1000
            out.write(struct.pack("<4I", *time, len(data), len(data)) + data)
