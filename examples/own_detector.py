"""A recorded run's frames and truth as NumPy arrays, for a detector of your own.

Record with `cav-tap demo --record run`, and then run: python examples/own_detector.py run
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.highlevel import AnyReader


def read(bag: AnyReader, topic: str) -> Iterator[Any]:
    for connection, _, data in bag.messages([c for c in bag.connections if c.topic == topic]):
        yield bag.deserialize(data, connection.msgtype)


def detect(samples: np.ndarray, slots: np.ndarray) -> int:
    """Yours goes here. This one gives the lead's strongest range cell, which is often clutter.

    `samples` is (loops, slots, receive antennas, samples). `slots[k][n]` is the slot of antenna n
    of vehicle k, and vehicle 0 leads. An echo's phase falls with its range, hence the inverse FFT.
    """
    cells = np.fft.ifft(samples[:, slots[0]] * np.hanning(samples.shape[-1]))
    return int(np.sum(np.abs(cells) ** 2, axis=(0, 1, 2)).argmax())


with AnyReader([Path(sys.argv[1])]) as bag:
    truths = {(t.stamp.sec, t.stamp.nanosec): t for t in read(bag, "/simulator/truth") if t.lead}
    lead = next(iter(truths.values())).lead
    settings = json.loads(next(read(bag, f"/{lead}/radar/frame_context")).parameters)
    print("time (s)  strongest (m)  true ranges (m)")
    for frame in read(bag, f"/{lead}/radar/frame"):
        truth = truths.get((frame.header.stamp.sec, frame.header.stamp.nanosec))
        if truth is None:
            continue
        samples = frame.iq.view(np.complex64).reshape(
            frame.loops, -1, frame.rx_count, frame.samples
        )
        slots = frame.schedule.slots.reshape(-1, settings["radar.tx_count"])
        pose = truth.vehicles[truth.names.index(lead)]
        targets = np.array([[t.x - pose.x, t.y - pose.y] for t in truth.targets]).reshape(-1, 2)
        found = detect(samples, slots) * 299792458 / (2 * settings["radar.bandwidth"])
        print(f"{truth.time:8.1f} {found:14.1f} ", *np.hypot(*targets.T).round(1))
