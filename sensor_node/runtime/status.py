"""The running node's latest word on its health, left in its folder for `doctor`."""

from sensor_node.link import storage
from sensor_node.protocol import Heartbeat


class Status(storage.Stored):
    origin: str
    heartbeat: Heartbeat
