"""The latest beacon of each vehicle of one group."""

from __future__ import annotations

import functools
from collections.abc import Collection

from cav_tap_scheduler.names import is_name
from cav_tap_scheduler.platoon import carriers, timing
from cav_tap_scheduler.platoon.complaints import Complaints
from cav_tap_scheduler.platoon.configuration import MAX_BRANCH, MAX_NUMBER, Record, Wish
from cav_tap_scheduler.platoon.messages import Beacon, Identity, Window
from cav_tap_scheduler.radar.waveform import MAX_VEHICLES

MAX_ROLL = 2 * MAX_VEHICLES


class Peers:
    def __init__(self, complaints: Complaints) -> None:
        self._complaints = complaints
        self._beacons: dict[str, Beacon] = {}
        self.heard: dict[str, float] = {}  # when each was last known to be alive

    def update(self, beacon: Beacon, now: float, expected: Collection[str]) -> bool:
        """Keep a beacon if it is the newest. Of two vehicles with one name, the older stays."""
        name = beacon.sender.name
        known = self._beacons.get(name)
        if known is None:
            self._make_room(expected)
        elif known.sender != beacon.sender:
            alive = now - self.heard[name] <= timing.PEER_TIMEOUT
            younger = (beacon.started, beacon.sender) > (known.started, known.sender)
            if alive and younger and known.stamp > beacon.started + timing.EARLY:
                self._complaints.drop("state of a repeated name")
                self._complaints.note(f"a second vehicle uses the name {name}", now)
                return False
            if not younger and beacon.stamp <= known.started:
                return False  # from its previous life
        elif beacon.stamp < known.stamp:
            return False
        self._beacons[name] = beacon
        self.heard[name] = min(beacon.stamp, now)
        return True

    def touch(self, sender: Identity, stamp: float) -> None:
        """Another message shows that a peer was alive at `stamp`."""
        known = self.latest(sender)
        if known and stamp <= known.stamp + timing.PEER_TIMEOUT:
            self.heard[sender.name] = max(self.heard[sender.name], stamp)

    def latest(self, sender: Identity) -> Beacon | None:
        known = self._beacons.get(sender.name)
        return known if known and known.sender == sender else None

    def forget(self, sender: Identity) -> None:
        """It has gone over to another group."""
        if self.latest(sender):
            del self._beacons[sender.name], self.heard[sender.name]

    def living(self, now: float) -> dict[str, Beacon]:
        oldest = now - timing.PEER_TIMEOUT
        return {name: beacon for name, beacon in self._beacons.items() if beacon.stamp >= oldest}

    def _make_room(self, expected: Collection[str]) -> None:
        strangers = self._beacons.keys() - set(expected)
        if len(strangers) >= MAX_VEHICLES:
            oldest = min(strangers, key=self.heard.__getitem__)
            del self._beacons[oldest], self.heard[oldest]


def why_untimely(beacon: Beacon, now: float) -> tuple[str, str] | None:
    """The kind of fault in its stamp, and what to tell the user."""
    name = beacon.sender.name
    if beacon.stamp > now + timing.EARLY:
        return "from the future", f"the clock of {name} is ahead"
    if beacon.stamp < now - timing.PEER_TIMEOUT:
        return "stale", f"states of {name} arrive late, or its clock is behind"
    return None


def why_unsound(beacon: Beacon) -> str | None:
    """Which part of it no working vehicle would send."""
    fix, vote = beacon.fix, beacon.vote
    if not (is_name(beacon.sender.name) and is_name(beacon.platoon)):
        return "name"
    if not 0 <= beacon.clock_error <= timing.MAX_CLOCK_ERROR:
        return "clock_error"
    if fix and not (fix.is_plausible and fix.is_fresh(beacon.stamp)):
        return "pose"
    if vote and vote.end > beacon.stamp + 2 * timing.VOTE + timing.EARLY:
        return "vote"
    if not (is_sound_record(beacon.record) and is_sound_wish(beacon.wish)):
        return "configuration"
    if not all(map(is_name, (*beacon.early, *beacon.heard, *(beacon.roll or ())))):
        return "list of names"
    return None if all(map(_is_sound_window, beacon.windows)) else "window"


@functools.lru_cache(maxsize=256)
def is_sound_record(record: Record) -> bool:
    current, promised, accepted, successor = record
    chosen = [pair for pair in (current if current.number else None, successor) if pair]
    ids = (pair.platoon_id for pair in (current, *chosen))
    numbers = (*current[:3], current.revision, promised.round, accepted.round, *ids)
    return (
        all(0 <= number < MAX_NUMBER for number in numbers)
        and 0 <= current.branch < MAX_BRANCH
        and bool(current.platoon_id or not (current.branch or current.revision))
        and bool(current.number or not current.platoon_id)
        and _is_list(current.members, MAX_VEHICLES)
        and all(_is_list(pair.members, MAX_VEHICLES) for pair in chosen)
        and all(_is_list(pair.voters, MAX_ROLL) for pair in chosen)
        and all(list(pair.voters) == sorted(pair.voters) for pair in chosen)
        and all(is_name(b.proposer) if b.round else not b.proposer for b in (promised, accepted))
        and accepted <= promised
        and bool(accepted.round) == bool(successor)
    )


@functools.lru_cache(maxsize=256)
def is_sound_wish(wish: Wish) -> bool:
    return _is_list(wish.members, MAX_VEHICLES)


def _is_list(names: tuple[str, ...], most: int) -> bool:
    return 0 < len(names) == len(set(names)) <= most and all(map(is_name, names))


def _is_sound_window(window: Window) -> bool:
    return (
        is_name(window.platoon)
        and timing.FRAME_PERIOD <= window.period <= timing.MAX_FRAME_PERIOD
        and 0 <= window.offset < window.period
        and 0 <= window.length <= window.period
        and window.carrier_offset in carriers.SHARED
    )
