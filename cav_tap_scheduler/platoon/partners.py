"""Which peers can share a pass with this vehicle."""

from __future__ import annotations

from collections.abc import Mapping

from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.complaints import Complaints
from cav_tap_scheduler.platoon.configuration import Configuration
from cav_tap_scheduler.platoon.messages import Beacon, Fix, Identity, Reason
from cav_tap_scheduler.radar.waveform import MAX_VEHICLES

_SAME_PLACE = 0.5  # m


class Partners:
    """A peer that was found in another world stays there until it shows a pose that is not."""

    def __init__(self, name: str, radar: int, complaints: Complaints) -> None:
        self._name, self._radar, self._complaints = name, radar, complaints
        self._worlds: dict[Identity, tuple[str, bool]] = {}  # its frame, and if it was in our place

    def assess(
        self,
        now: float,
        fix: Fix | None,
        kin: Mapping[str, Beacon],
        current: Configuration,
        stock: bool,
    ) -> tuple[dict[str, Identity], Reason | None]:
        """The peers that can be given slots, and what keeps this vehicle from leading."""
        self._remember(fix, kin)
        if fix is None:
            return {}, Reason.NO_ODOMETRY
        near = {name: b for name, b in kin.items() if self._shares_world(b, fix, now)}
        if stock:
            return {}, Reason.STOCK_RADAR
        inside = {name: b for name, b in near.items() if name in current.members and not b.stock}
        alike = {name: b for name, b in inside.items() if self._shares_radar(b, now)}
        partners = {name: beacon.sender for name, beacon in alike.items() if beacon.fix}
        placed = [
            name
            for name, beacon in near.items()
            if beacon.sender in self._worlds or now - beacon.started > timing.FIRST_POSE
        ]
        if current.is_majority([self._name, *placed]):
            return partners, Reason.NO_SLOT if 2 * (len(alike) + 1) < len(inside) + 1 else None
        if current.is_majority([self._name, *near]):
            return partners, Reason.STARTING
        heard = current.is_majority([self._name, *kin])
        return partners, Reason.BAD_GEOMETRY if heard else Reason.NO_MAJORITY

    def _remember(self, own: Fix | None, kin: Mapping[str, Beacon]) -> None:
        worlds = self._worlds
        for beacon in kin.values():
            if fix := beacon.fix:
                _, together = worlds.pop(beacon.sender, ("", False))
                if own:
                    together = abs(fix.at(own.stamp).position - own.pose.position) < _SAME_PLACE
                worlds[beacon.sender] = (fix.frame_id, together)
        while len(worlds) > 4 * MAX_VEHICLES:
            del worlds[next(iter(worlds))]

    def _shares_world(self, beacon: Beacon, own: Fix, now: float) -> bool:
        name, mine = beacon.sender.name, own.frame_id
        frame_id, together = self._worlds.get(beacon.sender, (mine, False))
        if frame_id != mine:
            problem = f"{name} is in the frame {frame_id!r} and {self._name} in {mine!r}"
            hint = "; if they are one world, give every vehicle the same world_frame"
        elif together:
            problem, hint = f"{name} and {self._name} report one position in {mine!r}", ""
        else:
            return True
        self._complaints.note(f"{problem}: odometry must be in one shared world frame{hint}", now)
        return False

    def _shares_radar(self, beacon: Beacon, now: float) -> bool:
        if beacon.radar != self._radar:
            self._complaints.note(f"{beacon.sender.name} has an incompatible radar", now)
        return beacon.radar == self._radar
