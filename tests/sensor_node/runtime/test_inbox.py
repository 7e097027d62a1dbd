import threading

import numpy as np

from sensor_node.frames import DepthFrame, ImuBatch, Intrinsics
from sensor_node.runtime.inbox import CAPACITY, Inbox


def depth(t_s):
    return DepthFrame(t_s, np.zeros((2, 2), np.uint16), Intrinsics(1, 1, 1, 1))


def drain(inbox):
    return list(iter(lambda: inbox.get(60), None))


def test_a_slow_consumer_loses_the_oldest_pictures_and_no_acceleration():
    inbox = Inbox()
    for t_s in range(100):
        inbox.put(depth(t_s))
        inbox.put(ImuBatch(np.array([t_s]), np.zeros((1, 3))))
    inbox.close()
    arrivals = drain(inbox)
    assert inbox.dropped == 100 - CAPACITY["depth"]
    assert [a.frame.t_s for a in arrivals if a.sensor == "depth"] == list(range(inbox.dropped, 100))
    assert sum(a.sensor == "wearable" for a in arrivals) == 100
    assert inbox.exhausted


def test_a_recording_waits_instead_of_dropping():
    inbox = Inbox()

    def play():
        for t_s in range(100):
            inbox.put(depth(t_s), wait=True)
        inbox.close()

    threading.Thread(target=play).start()
    assert [a.frame.t_s for a in drain(inbox)] == list(range(100))
