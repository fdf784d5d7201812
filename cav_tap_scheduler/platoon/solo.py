"""What a radar does while it has no lease: a pass of its own antennas, on a carrier of its own."""

from __future__ import annotations

import functools
from collections import Counter
from typing import NamedTuple

from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.carriers import SOLO
from cav_tap_scheduler.platoon.complaints import Complaints
from cav_tap_scheduler.platoon.messages import Beacon, Identity, Mask, Schedule
from cav_tap_scheduler.radar.waveform import MAX_VEHICLES

_FOR_EVER = float(2**31 - 1)  # the last second that a message can name


class Shape(NamedTuple):
    """The chip cannot change its number of chirps or its period without a stop."""

    slots: int
    period: float
    offset: float

    @classmethod
    def of(cls, lease: Schedule) -> Shape:
        return cls(len(lease.slots), lease.frame_period, lease.frame_offset)


class _Claim(NamedTuple):
    stamp: float
    carrier: float
    is_senior: bool
    is_member: bool


class SoloCarrier:
    """Each place in the list has a carrier, so members differ even if they never hear each other.

    States announce it. Of two vehicles with one carrier, the later to start moves to a free one,
    while the radio still works. With none free, it avoids the members' at least. This is best
    effort: two solo radars on one carrier see ghosts of each other.
    """

    def __init__(self, identity: Identity, started: float) -> None:
        self._rank = (started, identity)
        self._claims: dict[Identity, _Claim] = {}
        self._place = -1
        self.offset = SOLO[0]

    def hear(self, beacon: Beacon, is_member: bool) -> None:
        if beacon.stock or beacon.solo_carrier not in SOLO:
            self._claims.pop(beacon.sender, None)
        elif beacon.sender in self._claims or len(self._claims) < 2 * MAX_VEHICLES:
            is_senior = (beacon.started, beacon.sender) < self._rank
            claim = _Claim(beacon.stamp, beacon.solo_carrier, is_senior, is_member)
            self._claims[beacon.sender] = claim

    def choose(self, now: float, members: tuple[str, ...]) -> None:
        """`members` are those that need a carrier, this vehicle among them."""
        place = members.index(self._rank[1].name)
        if place != self._place:
            self._place, self.offset = place, SOLO[place % len(SOLO)]
        oldest = now - timing.PEER_TIMEOUT
        self._claims = {who: claim for who, claim in self._claims.items() if claim.stamp >= oldest}
        claims = self._claims.values()
        if any(claim.carrier == self.offset and claim.is_senior for claim in claims):
            kin = Counter(claim.carrier for claim in claims if claim.is_member)
            everyone = Counter(claim.carrier for claim in claims)
            first = len(members) + place  # past the places of its members, and of those who move
            choices = [self.offset, *(SOLO[(first + n) % len(SOLO)] for n in range(len(SOLO)))]
            self.offset = min(choices, key=lambda carrier: (kin[carrier], everyone[carrier] > 0))

    def complain(self, now: float, complaints: Complaints) -> None:
        """Call while the radar runs its solo pass."""
        taken = {claim.carrier for claim in self._claims.values()}
        if len(taken) == len(SOLO):
            text = "no solo carrier is free: a radar nearby may cause ghosts while it is solo too"
            complaints.note(text, now)


def with_solo(
    mask: Mask, platoon: str, identity: Identity, antennas: int, shape: Shape, carrier: float
) -> Mask:
    solo = _solo_pass(platoon, identity, antennas, shape, carrier)
    return Mask(mask.valid_from, mask.valid_until, mask.antenna, mask.reason, mask.schedule, *solo)


@functools.lru_cache(maxsize=MAX_VEHICLES)
def _solo_pass(
    platoon: str, identity: Identity, antennas: int, shape: Shape, carrier: float
) -> tuple[tuple[int, ...], Schedule]:
    slots = tuple(range(shape.slots))
    schedule = Schedule(
        platoon, 0, 0.0, 0.0, _FOR_EVER, (identity,), slots,
        frame_period=shape.period, frame_offset=shape.offset, carrier_offset=carrier, solo=True,
    )  # fmt: skip
    return tuple(slot % antennas for slot in slots), schedule
