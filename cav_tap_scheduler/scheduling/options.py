"""What a user can set about planning."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from cav_tap_scheduler.errors import InputError, counted, located, quoted
from cav_tap_scheduler.settings import Settings, setting

ORDERS = ("optimised", "sequential", "interleaved", "random", "paper")
OWN = "own"  # what a user's own order is called in results
_NUMBER = re.compile(r"[+-]?\d+(\.\d*)?([eE][+-]?\d+)?", re.ASCII)


def own_slots(text: str) -> np.ndarray | None:
    """The slots (K, N) of an order such as `2,3,6/8,1,5/7,4,0`. None if it is no row of numbers."""
    ends = "\n]" if "\n" in text.strip() else "/;]"
    parts = (re.findall(r"[^\s,;\[\]/]+", part) for part in re.split(f"[{re.escape(ends)}]", text))
    rows = [row for row in parts if row]
    if not rows or not all(_NUMBER.fullmatch(word) for row in rows for word in row):
        return None
    if len({len(row) for row in rows}) > 1:
        raise InputError(f"expected as many slots for each vehicle, got {quoted(text)}")
    slots = np.array(rows, float)
    if not np.array_equal(np.sort(slots, axis=None), np.arange(slots.size)):
        raise InputError(f"expected each slot from 0 to {slots.size - 1} once, got {quoted(text)}")
    return slots.astype(np.intp)


@dataclass(frozen=True)
class SchedulerOptions(Settings):
    """`order` is one of `ORDERS`, or a user's own slots, as `own_slots` reads them."""

    order: str = setting("optimised", "How slots are assigned", choices=ORDERS, other=own_slots)
    min_gain_db: float = setting(0.3, "Gain for which the lead changes the order", (0, 100), "dB")
    budget: float = setting(0.015, "Mean search time in each 100 ms cycle", (0.001, 1), "s")

    @property
    def label(self) -> str:
        return self.order if self.order in ORDERS else OWN

    def check_shape(self, vehicles: int, antennas: int) -> None:
        """An own order must be for this platoon."""
        with located("order: "):
            if (slots := own_slots(self.order)) is not None and slots.shape != (vehicles, antennas):
                raise InputError(
                    f"expected {counted(vehicles, 'row')} of {counted(antennas, 'slot')}, one for "
                    f"each vehicle and with / between them, got {len(slots)} of {slots.shape[1]}"
                )
