"""The lead's side: lease the slots, but only for time that a majority has voted it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.configuration import Configuration
from cav_tap_scheduler.platoon.messages import Identity, Schedule, Vote, Window


@dataclass(frozen=True)
class Order:
    """Slots for these members, the lead first, and then the idle ones."""

    members: tuple[Identity, ...]
    slots: tuple[int, ...]
    gain_db: float

    def fits(self, members: tuple[Identity, ...], slots: int) -> bool:
        return self.members == members and len(self.slots) == slots


class Lessor:
    """A lease is never taken back or shortened, so a new order starts where the last one ends."""

    def __init__(self, platoon: str) -> None:
        self._platoon = platoon
        self._votes: dict[tuple[object, ...], tuple[Configuration, dict[str, Vote]]] = {}
        self._issued: list[Schedule] = []
        self._between = -math.inf  # from the start of a frame to the middle of the pause after it
        self._sequence = self._platoon_id = 0
        self._group = self._last_group = 0  # whose votes it has, and whose its last lease had

    def count(self, voter: str, vote: Vote, configuration: Configuration) -> None:
        """Note a vote for this vehicle. It counts only with others of the same configuration."""
        votes = self._votes.setdefault(configuration.key, (configuration, {}))[1]
        if voter in configuration.voters and (voter not in votes or vote.end > votes[voter].end):
            votes[voter] = vote

    def is_backed(self, now: float, current: Configuration) -> bool:
        """Whether it may lease some of the time that a lease sent now can reach.

        Votes of a group that it has left give no right to the carrier of its `current` one.
        """
        if not self._votes:
            return False
        self._platoon_id, self._group = current.platoon_id, current.group
        self._votes = {
            key: (configuration, votes)
            for key, (configuration, votes) in self._votes.items()
            if configuration.group == current.group and any(v.end > now for v in votes.values())
        }
        return self._covered(now, now + timing.LEASE) is not None

    def extend(self, now: float, order: Order, window: Window, frame: float) -> None:
        """Lease as far as it may. A frame of this order lasts `frame`."""
        last = self._issued[-1] if self._issued and self._issued[-1].valid_until > now else None
        covered = self._covered(last.valid_until if last else now, now + timing.LEASE)
        if covered is None:
            return
        start, end = covered
        content = (order.members, order.slots, window.period, window.offset, window.carrier_offset)
        if last and last.valid_until == start and self._last_group == self._group:
            if content == last.content:
                self._issued[-1] = replace(last, stamp=now, valid_until=end, gain_db=order.gain_db)
                return
            # The last order goes on to a pause, so that the change cuts no frame in two.
            pause = last.frame_start(start - self._between) + self._between
            start = max(start, min(pause, end))
            self._issued[-1] = replace(last, valid_until=start)
            if start == end:
                return
        self._sequence, self._last_group = self._sequence + 1, self._group
        self._between = (frame + window.period) / 2
        self._issued.append(
            Schedule(
                self._platoon, self._sequence, now, start, end,
                order.members, order.slots, order.gain_db, window.period, window.offset,
                window.carrier_offset, platoon_id=self._platoon_id,
            )
        )  # fmt: skip

    def leases(self, now: float) -> list[Schedule]:
        """All that have not ended."""
        self._issued = [
            lease if lease.stamp == now else replace(lease, stamp=now)
            for lease in self._issued
            if lease.valid_until > now
        ]
        return list(self._issued)

    def _covered(self, start: float, limit: float) -> tuple[float, float] | None:
        """The first stretch between `start` and `limit` with a majority at every moment."""
        if start >= limit:
            return None
        cast = [vote for _, votes in self._votes.values() for vote in votes.values()]
        changes = {time for vote in cast for time in vote[1:] if start < time < limit}
        first = None
        for time in (start, *sorted(changes)):
            if self._has_majority(time):
                first = time if first is None else first
            elif first is not None:
                return first, time
        return None if first is None else (first, limit)

    def _has_majority(self, time: float) -> bool:
        return any(
            configuration.is_majority([n for n, v in votes.items() if v.start <= time < v.end])
            for configuration, votes in self._votes.values()
        )
