"""One vehicle's way from a frame to its sightings, the same on the road and in a replay."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field

from cav_tap_scheduler.detection.decision import Decision, Frame
from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.detection.receiver import Receiver
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.watch import Watch
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.tracking.lookout import Lookout
from cav_tap_scheduler.tracking.options import TrackerOptions
from cav_tap_scheduler.tracking.sightings import Sight, Sightings


@dataclass(frozen=True)
class StationSettings:
    """The node's parameter groups that bear on a frame's result."""

    radar: Radar = field(default_factory=Radar)
    watch: Watch = field(default_factory=Watch)
    detector: DetectorOptions = field(default_factory=DetectorOptions)
    tracker: TrackerOptions = field(default_factory=TrackerOptions)

    def parameters(self) -> dict[str, object]:
        """By their names on the node, such as `radar.loops`."""
        groups = dataclasses.asdict(self).items()
        return {f"{group}.{name}": v for group, values in groups for name, v in values.items()}


class Station:
    def __init__(self, name: str, settings: StationSettings) -> None:
        self._name = name
        self._receiver = Receiver(settings.radar, settings.watch, settings.detector)
        self._lookout = Lookout(name, settings.detector, settings.tracker)

    def process(
        self, frame: Frame, poses: Mapping[str, Pose], is_odometry: bool = True
    ) -> tuple[Decision, Sightings]:
        """The frame's members, of which this vehicle is one, may be in the schedule's order."""
        rows = sorted(range(len(frame.members)), key=lambda row: frame.members[row] != self._name)
        members = tuple(frame.members[row] for row in rows)
        own = dataclasses.replace(frame, members=members, slots=frame.slots[rows])
        decision = self._receiver.process(own, poses, is_odometry)
        return decision, self._lookout.sightings(decision.scan, Sight.of(decision), poses)
