"""Every vehicle's side: check the lead's schedules, and turn them into masks."""

from __future__ import annotations

from cav_tap_scheduler.names import is_name
from cav_tap_scheduler.platoon import carriers, timing
from cav_tap_scheduler.platoon.messages import Identity, Mask, Schedule
from cav_tap_scheduler.platoon.windows import period_for
from cav_tap_scheduler.radar.waveform import chirp_mask

_MAX_HELD = 32


class Holder:
    """A mask is its lease less the clock error at both ends, so it stays inside it in true time."""

    def __init__(self, identity: Identity, antennas: int, clock_error: float) -> None:
        self._identity, self._antennas, self._guard = identity, antennas, clock_error
        self._held: dict[tuple[Identity, int], Schedule] = {}

    def take(self, schedule: Schedule, now: float) -> str | None:
        """Hold a well-formed schedule from the lead, or say why not."""
        if schedule.valid_until <= now or schedule.stamp < now - timing.PEER_TIMEOUT:
            return "stale"
        if max(schedule.valid_until - timing.LEASE, schedule.stamp) > now + timing.EARLY:
            return "too far ahead"
        key = (schedule.members[0], schedule.sequence)
        self._forget(now)
        if any(_overlap(schedule, held) for other, held in self._held.items() if other != key):
            return "in conflict with another"
        if known := self._held.get(key):
            if known.content != schedule.content:
                return "in conflict with another"
            if known.valid_until > schedule.valid_until:
                return None
        elif len(self._held) >= _MAX_HELD:
            return "one too many"
        self._held[key] = schedule
        return None

    def current(self, now: float) -> Schedule | None:
        self._forget(now)
        return next((lease for lease in self._held.values() if lease.valid_from <= now), None)

    def time_left(self, now: float) -> float:
        mine = (lease for lease in self._held.values() if self._identity in lease.members)
        return max([0.0, *(lease.valid_until - self._guard - now for lease in mine)])

    def masks(self, now: float) -> list[Mask]:
        """The masks in force, or about to be, in order of time."""
        self._forget(now)
        masks = []
        for lease in sorted(self._held.values(), key=lambda lease: lease.valid_from):
            start, end = lease.valid_from + self._guard, lease.valid_until - self._guard
            soon = max(start, now) < end and start <= now + timing.HAND_OVER
            if soon and self._identity in lease.members:
                first = lease.members.index(self._identity) * self._antennas
                antenna = chirp_mask(lease.slots[first : first + self._antennas], len(lease.slots))
                masks.append(Mask(start, end, antenna, schedule=lease))
        return masks

    def _forget(self, now: float) -> None:
        self._held = {key: lease for key, lease in self._held.items() if lease.valid_until > now}


def _overlap(first: Schedule, second: Schedule) -> bool:
    return first.valid_from < second.valid_until and second.valid_from < first.valid_until


def why_impossible(lease: Schedule, slot_time: float) -> str | None:
    """What no working lead would ask of a radar. `slot_time` is what a slot adds to a frame."""
    period, frame = lease.frame_period, slot_time * len(lease.slots)
    periods = {period_for(frame, error) for error in (0, timing.MAX_CLOCK_ERROR)}
    if lease.solo or not all(is_name(member.name) for member in lease.members):
        return "it is no lease for named vehicles"
    if not lease.valid_from < lease.valid_until:
        return "it ends before it begins"
    if not any(abs(period - possible) < timing.RESOLUTION for possible in periods):
        return f"a frame period of {period:g} s, for frames of {frame:g} s"
    if not 0 <= lease.frame_offset < period:
        return f"a frame offset of {lease.frame_offset:g} s, in a period of {period:g} s"
    if lease.carrier_offset not in carriers.SHARED:
        return f"a carrier offset of {lease.carrier_offset:g} Hz, which is not a platoon's"
    return None
