"""From this vehicle's stock radars to its sightings."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from sensor_msgs.msg import PointCloud2

from cav_tap_scheduler.odometry.faults import Faults
from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.points.feed import Feed, Placement, placements
from cav_tap_scheduler.points.options import PointOptions
from cav_tap_scheduler.points.radar import CHECKING
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.conversions import standard
from cav_tap_scheduler.ros.vehicle.context import Context
from cav_tap_scheduler.ros.vehicle.sources import why_silent
from cav_tap_scheduler.ros.worker import Worker
from cav_tap_scheduler.tracking.lookout import Lookout
from cav_tap_scheduler.tracking.sightings import Sightings

_SCAN = "radar_msgs/msg/RadarScan"
_LOOK = 0.5  # s between looks at the type that a silent topic carries

Share = Callable[[Sightings, str], None]


class Points:
    """Subscribes to `radar/points`, or to each of `points.topics`."""

    def __init__(self, context: Context, share: Share) -> None:
        settings, names = context.settings, context.settings.points.names
        places = placements(settings.points.places, settings.mount, len(names))
        self._radars = [
            _Radar(context, share, number, name, place)
            for number, (name, place) in enumerate(zip(names, places, strict=True), 1)
        ]

    def set_active(self, is_active: bool) -> None:
        for radar in self._radars:
            radar.is_active = is_active

    def report(self) -> dict[str, object]:
        return {key: value for radar in self._radars for key, value in radar.figures.items()}

    def problems(self) -> list[str]:
        return [text for radar in self._radars for text in radar.problems()]

    def close(self) -> None:
        for radar in self._radars:
            radar.worker.close()


@dataclass(frozen=True)
class _Result:
    sightings: Sightings
    world: str
    faults: Mapping[str, str]
    corrections: Mapping[str, str]
    count: int


class _Radar:
    """Its stamps are judged on the executor's thread, and its clouds on the worker's."""

    def __init__(
        self, context: Context, share: Share, number: int, topic: str, placement: Placement | None
    ) -> None:
        self._context, self._share, self._topic, settings = context, share, topic, context.settings
        self._feed, self._mount = Feed(settings.points, placement), Placement.at(settings.mount)
        self._lookout = Lookout(context.name, settings.detector, settings.tracker, number)
        self._faults, self._arrived = Faults(topic), math.nan
        self._subscription = self._subscribe(PointCloud2)
        self.worker: Worker[_Result] = Worker(context.endpoints, self._done, self._failed)
        self.figures: dict[str, object] = {}
        self.is_active = False
        if standard.radar:
            context.endpoints.every(_LOOK, self._match_type)

    def _match_type(self) -> None:
        """A topic has one type in a node, so a driver of `RadarScan` is found in the graph."""
        node, old = self._context.node, self._subscription
        if old.msg_type is PointCloud2 and math.isnan(self._arrived):
            offered = node.get_publishers_info_by_topic(old.topic_name)
            if any(publisher.topic_type == _SCAN for publisher in offered):
                node.destroy_subscription(old)
                self._subscription = self._subscribe(standard.radar.RadarScan)

    def problems(self) -> list[str]:
        """A vehicle with raw frames has no clouds as a rule, and nothing is said of that."""
        context, now = self._context, self._context.now()
        problems, silence = self._faults.recent(now), now - self._arrived
        is_expected = (
            not math.isnan(silence)
            or context.is_stock()
            or context.settings.points.topics != PointOptions.topics
            or context.node.count_publishers(self._subscription.topic_name)
        )
        if self.is_active and is_expected and not abs(silence) <= self._feed.stamps.patience:
            since = f"it has been silent for {silence:.1f} s" if silence > 0 else "none has arrived"
            cause = why_silent(context.node, self._subscription)
            problems.append(f"{self._topic}: {since}; {cause}")
        return problems

    def _subscribe(self, kind: type) -> Any:
        return self._context.endpoints.subscribe(kind, self._topic, topics.LATEST, self._on_cloud)

    def _on_cloud(self, message: Any) -> None:
        context, now = self._context, self._context.now()
        if not (self.is_active and now):
            return
        context.saw_cloud()
        if self._feed.stamps.patience < now - self._arrived:
            self._faults.note("silent", f"it was silent for {now - self._arrived:.1f} s", now)
        self._arrived, time, fixes = now, self._feed.time(message, now), context.fixes()
        if stamps := self._feed.stamps.fault:
            self._faults.note("stamps", stamps, now)
        own = fixes.get(context.name)
        if own is None or abs(time - own.stamp) > 2 * timing.POSE_TIMEOUT:
            context.complaints.drop("clouds without a pose")
            self._faults.note("pose", "a cloud was dropped: no odometry gives its pose", now)
            return
        poses = {name: fix.at(time) for name, fix in fixes.items()}
        if self.worker.submit(lambda: self._scan(message, time, poses, own.frame_id)):
            context.complaints.drop("clouds too fast")

    def _scan(self, message: Any, time: float, poses: dict[str, Pose], world: str) -> _Result:
        feed = self._feed
        cloud = feed.cloud(message)
        scan = feed.scan(cloud, time, self._mount.body(poses[self._context.name]))
        sightings = self._lookout.sightings(scan, feed.sight, poses)
        return _Result(sightings, world, feed.radar.faults, feed.radar.corrections(), len(cloud))

    def _done(self, result: _Result) -> None:
        if not self.is_active:
            return
        for kind, text in {**result.corrections, **result.faults}.items():
            if kind != CHECKING:
                self._faults.note(kind, text, self._context.now())
        self.figures = {f"{self._topic}: returns": result.count}
        self._share(result.sightings, result.world)

    def _failed(self, error: Exception) -> None:
        self._context.complaints.drop("cloud malformed")
        self._faults.note("dropped", f"a cloud was dropped: {error}", self._context.now())
