"""One recorded vehicle's receiver, run again on its frames."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import Any

from cav_tap_scheduler.bags import parameters
from cav_tap_scheduler.bags.skipped import Skipped
from cav_tap_scheduler.bags.timeline import Report
from cav_tap_scheduler.errors import InputError, located
from cav_tap_scheduler.formats.messages import frame_from_msg, pose_from_msg, time_from_msg
from cav_tap_scheduler.platoon.messages import Fix
from cav_tap_scheduler.tracking.station import Station, StationSettings

_MOST_WAITING = 5  # frames, whose contexts are published only when the live receiver is done
_KEPT = 30  # states of each vehicle, contexts and stamps
_ADVICE = "give the vehicles' parameter file with --params, or --set radar.ti_cfg=FILE"


class States:
    """The poses and radars that /v2v/state gave lately."""

    def __init__(self) -> None:
        self._fixes: dict[str, deque[Fix]] = {}
        self.radars: dict[str, int] = {}
        self._platoons: dict[str, str] = {}

    def add(self, message: Any) -> None:
        self.radars[message.name], self._platoons[message.name] = message.radar, message.platoon
        fix = Fix(message.pose_stamp_ns * 1e-9, message.frame_id, pose_from_msg(message.pose))
        if message.has_pose and fix.is_plausible:
            self._fixes.setdefault(message.name, deque(maxlen=_KEPT)).append(fix)

    def at(self, stamp: float, platoon: str) -> dict[str, Fix]:
        """Of all its members, also of those that have no slot."""
        known = (each for each in self._fixes.items() if self._platoons[each[0]] == platoon)
        nearest = {name: min(fixes, key=lambda f: abs(f.stamp - stamp)) for name, fixes in known}
        return {name: fix for name, fix in nearest.items() if fix.is_fresh(stamp)}


class RecordedVehicle:
    """A frame takes its poses and settings from its context, or else from the states and `given`.

    What `given` holds wins over what was recorded. `skipped` counts frames by their fault.
    """

    def __init__(
        self,
        name: str,
        has_contexts: bool,
        given: parameters.Parameters,
        states: States,
        skipped: Skipped,
    ) -> None:
        self._name, self._given, self._states, self._skipped = name, given, states, skipped
        self._patience = _MOST_WAITING * has_contexts
        self._waiting: deque[Any] = deque()
        self._contexts: deque[Any] = deque(maxlen=_KEPT)
        self._stamps: deque[float] = deque(maxlen=_KEPT)
        self._recorded = ""  # the parameters that the station was made with
        self._station: tuple[Station, StationSettings] | None = None

    def add_frame(self, message: Any) -> None:
        """Two vehicles' bags may both hold it."""
        if (stamp := time_from_msg(message.header.stamp)) not in self._stamps:
            self._stamps.append(stamp)
            self._waiting.append(message)

    def add_context(self, message: Any) -> None:
        self._contexts.append(message)

    def decided(self, is_over: bool = False) -> Iterator[Report]:
        """Of the frames that need wait no longer."""
        while self._waiting:
            stamps = [time_from_msg(context.header.stamp) for context in self._contexts]
            stamp = time_from_msg(self._waiting[0].header.stamp)
            is_passed = bool(stamps) and stamp <= stamps[-1] + 1e-6
            if not (is_over or is_passed or len(self._waiting) > self._patience):
                return
            own = [c for c, s in zip(self._contexts, stamps, strict=True) if abs(s - stamp) < 1e-6]
            if result := self._decide(self._waiting.popleft(), stamp, own[-1] if own else None):
                yield result

    def _decide(self, message: Any, stamp: float, context: Any) -> Report | None:
        if context:
            pairs = zip(context.names, map(pose_from_msg, context.poses), strict=False)
            fixes = {name: Fix(stamp, context.header.frame_id, pose) for name, pose in pairs}
        else:
            fixes = self._states.at(stamp, message.schedule.platoon)
        if self._name not in message.schedule.members:
            fault = f"their schedule has no {self._name}"
        elif self._name not in fixes or not fixes[self._name].is_plausible:
            fault = "neither radar/frame_context nor /v2v/state gives its pose"
        elif self._patience and not self._contexts:
            fault = "they came long before its first radar/frame_context"
        else:
            station, settings = self._ready(context or (self._contexts or [None])[-1])
            world = fixes[self._name].frame_id
            poses = {name: fix.at(stamp) for name, fix in fixes.items() if fix.frame_id == world}
            try:
                _, sightings = station.process(frame_from_msg(message, settings.radar), poses)
                return Report(sightings.stamp, world, sightings)
            except InputError as error:
                fault = str(error)
        self._skipped.add("frame", self._name, fault)
        return None

    def _ready(self, context: Any) -> tuple[Station, StationSettings]:
        recorded = context.parameters if context else ""
        if self._station is None or recorded != self._recorded:
            with located(f"/{self._name}/radar/frame_context: "):
                values = parameters.from_bag(recorded) if recorded else {}
            settings = parameters.settings(values | self._given)
            digest = self._states.radars.get(self._name, settings.radar.digest)
            if not recorded and digest != settings.radar.digest:
                raise InputError(
                    f"the bag has no /{self._name}/radar/frame_context, and that vehicle's radar "
                    f"is not the one of these settings; {_ADVICE}"
                )
            self._station, self._recorded = (Station(self._name, settings), settings), recorded
        return self._station
