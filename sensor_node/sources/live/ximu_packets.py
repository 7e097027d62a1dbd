"""The bytes of an x-IMU or x-IMU3, as samples. Damaged packets and other kinds are skipped."""

import math
import re
import struct
from typing import NamedTuple

LONGEST_PACKET = 256
MAX_ACCEL_G = 200
MAX_GYRO_DPS = 5000


class Sample(NamedTuple):
    device_s: float | None
    gyro_dps: tuple[float, ...]
    accel_g: tuple[float, ...]


class XimuDecoder:
    """Seven bits to a byte, most significant first; the top bit marks a packet's last byte."""

    name = "x-IMU"
    _PACKET = re.compile(rb"[\x00-\x7f]*[\x80-\xff]")
    _INERTIAL, _WIRE_BYTES, _BYTES = 9, 23, 20

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[Sample]:
        data, end, samples = self._rest + data, 0, []
        while packet := self._PACKET.match(data, end):
            end = packet.end()
            if len(packet[0]) == self._WIRE_BYTES and (sample := self._decode(packet[0])):
                samples.append(sample)
        self._rest = data[end:][-LONGEST_PACKET:]
        return samples

    def _decode(self, wire: bytes) -> Sample | None:
        bits = 0
        for byte in wire:
            bits = bits << 7 | byte & 0x7F
        packet = (bits >> 7 * self._WIRE_BYTES - 8 * self._BYTES).to_bytes(self._BYTES)
        if packet[0] != self._INERTIAL or sum(packet[:-1]) % 256 != packet[-1]:
            return None
        values = struct.unpack_from(">6h", packet, 1)
        return Sample(None, tuple(v / 16 for v in values[:3]), tuple(v / 2048 for v in values[3:]))


class Ximu3Decoder:
    """A line for each message, as text or as binary with the line feed escaped."""

    name = "x-IMU3"
    _BINARY = struct.Struct("<xQ6f")

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[Sample]:
        *lines, rest = (self._rest + data).split(b"\n")
        self._rest = rest[-LONGEST_PACKET:]
        return [sample for line in lines if (sample := self._decode(line))]

    def _decode(self, line: bytes) -> Sample | None:
        try:
            if line.startswith(b"I,"):
                time_us, *values = map(float, line[2:].split(b","))
            elif line.startswith(b"\xc9"):
                packet = line.replace(b"\xdb\xdc", b"\n").replace(b"\xdb\xdd", b"\xdb")
                time_us, *values = self._BINARY.unpack(packet)
            else:
                return None
        except (ValueError, struct.error):
            return None
        # There is no checksum, so a value that no sensor could give is the only sign of damage.
        limits = [MAX_GYRO_DPS] * 3 + [MAX_ACCEL_G] * 3
        is_sound = len(values) == 6 and all(
            abs(v) <= m for v, m in zip(values, limits, strict=True)
        )
        if not (is_sound and math.isfinite(time_us)):
            return None
        return Sample(time_us / 1e6, tuple(values[:3]), tuple(values[3:]))
