"""Builds packets, frames and capture files, and reads pcap files back."""

import ipaddress
import struct
import zlib
from collections import namedtuple

TCP_FLAGS = {"F": 1, "S": 2, "R": 4, "P": 8, "A": 16}
ETHERNET, NULL, PPP, RAW, LOOP, COOKED, IPNET, COOKED_2 = 1, 0, 9, 101, 108, 113, 226, 276
SERIAL, CISCO, ENC, PFLOG, MPLS, NFLOG = 50, 104, 109, 117, 219, 239
WIFI, PRISM, RADIOTAP, AVS, PPI = 105, 119, 127, 163, 192
START = 1_700_000_000 * 10**9

# `time` is in nanoseconds; `length` is that on the wire, where the snap length cut `data`.
Frame = namedtuple("Frame", "time data length", defaults=(None,))


def checksum(data):
    data += bytes(len(data) % 2)
    total = sum(struct.unpack(f"!{len(data) // 2}H", data))
    while total > 0xFFFF:
        total = (total & 0xFFFF) + (total >> 16)
    return struct.pack("!H", total ^ 0xFFFF)


def ip_packet(src, dst, protocol, segment, checksum_at, ttl):
    addresses = ipaddress.ip_address(src).packed + ipaddress.ip_address(dst).packed
    pseudo = b"" if protocol == 1 else addresses + struct.pack("!HH", protocol, len(segment))
    segment = segment[:checksum_at] + checksum(pseudo + segment) + segment[checksum_at + 2:]
    if ":" in src:
        return struct.pack("!IHBB", 6 << 28, len(segment), protocol, ttl) + addresses + segment
    start = struct.pack("!BBHHHBB", 0x45, 0, 20 + len(segment), 7, 0, ttl, protocol)
    return start + checksum(start + addresses) + addresses + segment


def tcp(src, sport, dst, dport, flags="S", seq=100, ack=0, data=b"", ttl=64):
    bits = sum(TCP_FLAGS[letter] for letter in flags)
    header = struct.pack("!HHIIBBHHH", sport, dport, seq, ack, 0x50, bits, 8192, 0, 0)
    return ip_packet(src, dst, 6, header + data, 16, ttl)


def udp(src, sport, dst, dport, data=b"data", ttl=64):
    header = struct.pack("!HHHH", sport, dport, 8 + len(data), 0)
    return ip_packet(src, dst, 17, header + data, 6, ttl)


def ping(src, dst, kind=8, ttl=64):
    return ip_packet(src, dst, 1, struct.pack("!BBHHH", kind, 0, 0, 77, 1), 2, ttl)


def connection(client, sport, server, dport, client_ttl=64, server_ttl=64):
    """A handshake and 200 bytes each way."""
    def forth(*rest):
        return tcp(client, sport, server, dport, *rest, ttl=client_ttl)

    def back(*rest):
        return tcp(server, dport, client, sport, *rest, ttl=server_ttl)

    return [forth("S", 100), back("SA", 500, 101), forth("A", 101, 501),
            forth("PA", 101, 501, b"q" * 200), back("PA", 501, 301, b"a" * 200)]


def is_ipv6(packet):
    return packet[0] >> 4 == 6


def ethertype(packet):
    return b"\x86\xdd" if is_ipv6(packet) else b"\x08\x00"


def ethernet(packet, tags=b"", sender=2, receiver=b"\2\0\0\0\0\1"):
    return receiver + b"\2\0\0\0\0" + bytes([sender]) + tags + ethertype(packet) + packet


def ppp(packet):
    return (b"\0\x57" if is_ipv6(packet) else b"\0\x21") + packet


def pppoe(packet):
    return bytes(12) + struct.pack("!HBBHH", 0x8864, 0x11, 0, 9, len(packet) + 2) + ppp(packet)


def loopback(packet, order):
    return struct.pack(order + "I", 28 if is_ipv6(packet) else 2) + packet


def cooked(packet, outbound, overheard=False):
    kind = 3 if overheard else 4 * outbound
    return struct.pack("!HHH8x", kind, 1, 6) + ethertype(packet) + packet


def cooked_2(packet, outbound, index=2, overheard=False):
    kind = 3 if overheard else 4 * outbound
    return ethertype(packet) + struct.pack("!HIHBB8x", 0, index, 1, kind, 6) + packet


def cisco(packet):
    return b"\x0f\0" + ethertype(packet) + packet


def mpls(packet):
    return struct.pack("!II", 100 << 12 | 64, 200 << 12 | 0x100 | 64) + packet


def enc(packet, order="="):
    return loopback(packet, order)[:4] + b"\0\0\1\2" + struct.pack(order + "I", 0xC00) + packet


def pflog(packet, outbound, name="em0", length=61, rule=1, order="="):
    family = 28 if is_ipv6(packet) else 2
    start = struct.pack("!4B16s16xIi", length, family, 0, 0, name.encode(), rule, -1)
    header = start + struct.pack(order + "4IB", 1001, 4242, 0, 777, 1 + outbound)
    return header.ljust(length + -length % 4, b"\0") + packet


def nflog(packet, outbound, order="=", hook=None, more=()):
    hook = (3 if outbound else 1) if hook is None else hook
    attributes = [(1, ethertype(packet) + bytes([hook, 0])), (10, b"seen\0"), *more, (9, packet)]
    return bytes([10 if is_ipv6(packet) else 2, 0, 0, 5]) + b"".join(
        struct.pack(order + "HH", 4 + len(value), kind) + value + bytes(-len(value) % 4)
        for kind, value in attributes)


def wifi(packet, control=0x0108, more=b"", to=b"\2\0\0\0\0\1"):
    """Towards the access point, unless `control` says otherwise. `more` ends the header."""
    addresses = b"\2\0\0\0\0\x09" + b"\2\0\0\0\0\2" + to
    snap = b"\xaa\xaa\3\0\0\0" + ethertype(packet)
    return struct.pack("<HH", control, 0) + addresses + b"\x10\0" + more + snap + packet


def radiotap(frame, flags=0):
    """With two words of fields, so that the timer needs padding."""
    return struct.pack("<HHII4xQB", 0, 25, 0x80000003, 0, 2**64 - 1, flags) + frame


def with_fcs(frame):
    return frame + struct.pack("<I", zlib.crc32(frame))


def ipnet(packet, outbound):
    family = 26 if is_ipv6(packet) else 2
    return struct.pack("!BBHI16x", 2, family, outbound, len(packet)) + packet


ARP = b"\xff" * 6 + b"\2\0\0\0\0\2\x08\x06" + bytes(28)


def timed(frames):
    """Frames as they are, and bare bytes a millisecond apart."""
    return [frame if isinstance(frame, Frame) else Frame(START + n * 10**6, frame)
            for n, frame in enumerate(frames)]


def pcap(frames, link=ETHERNET, order="<", nanoseconds=False):
    magic, unit = (0xA1B23C4D, 1) if nanoseconds else (0xA1B2C3D4, 1000)
    parts = [struct.pack(order + "IHHIIII", magic, 2, 4, 0, 0, 65535, link)]
    for time, data, length in timed(frames):
        parts.append(struct.pack(order + "4I", time // 10**9, time % 10**9 // unit, len(data),
                                 length or len(data)) + data)
    return b"".join(parts)


def ethernet_pcap(packets):
    return pcap(map(ethernet, packets))


def snoop(frames, medium=4):
    parts = [b"snoop\0\0\0" + struct.pack("!II", 2, medium)]
    for time, data, length in timed(frames):
        body = data + bytes(-len(data) % 8)
        parts.append(struct.pack("!6I", length or len(data), len(data), 24 + len(body), 0,
                                 time // 10**9, time % 10**9 // 1000) + body)
    return b"".join(parts)


class Pcapng:
    """One section, in `data`."""

    def __init__(self, order="<", version=(1, 0)):
        self.order = order
        self.data = b""
        self.block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, *version, -1))

    def block(self, kind, body):
        body += bytes(-len(body) % 4)
        size = struct.pack(self.order + "I", len(body) + 12)
        self.data += struct.pack(self.order + "I", kind) + size + body + size
        return self

    def option(self, code, value):
        return struct.pack(self.order + "HH", code, len(value)) + value + bytes(-len(value) % 4)

    def interface(self, name=None, link=ETHERNET, options=b""):
        named = self.option(2, name if isinstance(name, bytes) else name.encode()) if name else b""
        return self.block(1, struct.pack(self.order + "HHI", link, 0, 0) + named + options)

    def packet(self, data, ticks=START // 1000, interface=0, direction=None, reception=0):
        fixed = struct.pack(self.order + "5I", interface, ticks >> 32, ticks & 0xFFFFFFFF,
                            len(data), len(data))
        way = {None: 0, "in": 1, "out": 2}[direction]
        flags = struct.pack(self.order + "I", way | reception << 2)
        return self.block(6, fixed + data + bytes(-len(data) % 4) + self.option(2, flags))

    def simple_packet(self, data):
        return self.block(3, struct.pack(self.order + "I", len(data)) + data)


def directed_pcapng(rows):
    """From rows of direction, interface and packet."""
    names = list(dict.fromkeys(name for _, name, _ in rows))
    section = Pcapng()
    for name in names:
        section.interface(name)
    for n, (direction, name, packet) in enumerate(rows):
        section.packet(ethernet(packet), START // 1000 + n * 1000, names.index(name), direction)
    return section.data


def read_pcap(data):
    """The link type and the frames of a file in this machine's byte order."""
    magic, link = struct.unpack_from("=I16xI", data)
    frames, at = [], 24
    while at < len(data):
        seconds, fraction, size, length = struct.unpack_from("=4I", data, at)
        time = seconds * 10**9 + fraction * (1 if magic == 0xA1B23C4D else 1000)
        frames.append(Frame(time, data[at + 16:at + 16 + size], length))
        at += 16 + size
    return link, frames
