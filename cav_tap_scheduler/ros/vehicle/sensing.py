"""From this vehicle's frames to its sightings, and from the lead's to everyone's detections."""

from __future__ import annotations

import json
import math
import time
from collections.abc import Mapping
from dataclasses import dataclass

from sensor_msgs.msg import PointCloud2
from visualization_msgs.msg import MarkerArray

from cav_tap_scheduler import msg
from cav_tap_scheduler.detection import status
from cav_tap_scheduler.detection.decision import Decision, Frame
from cav_tap_scheduler.formats.messages import pose_from_msg
from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.messages import Fix
from cav_tap_scheduler.radar.geometry import Pose, Target
from cav_tap_scheduler.radar.returns import Scan
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.conversions.geometry import time_from_msg
from cav_tap_scheduler.ros.conversions.radar import decision_to_msg
from cav_tap_scheduler.ros.conversions.tracks import context_to_msg
from cav_tap_scheduler.ros.vehicle import displays
from cav_tap_scheduler.ros.vehicle.context import Context
from cav_tap_scheduler.ros.vehicle.exports import Exports
from cav_tap_scheduler.ros.vehicle.tracking import OLDEST_DECISION, Tracking
from cav_tap_scheduler.ros.worker import Worker
from cav_tap_scheduler.tracking.picture import most_urgent
from cav_tap_scheduler.tracking.sightings import Sightings
from cav_tap_scheduler.tracking.station import Station, StationSettings

_LEAD_SILENCE = 2.0  # s


@dataclass(frozen=True)
class _Result:
    decision: Decision
    sightings: Sightings
    poses: Mapping[str, Pose]
    world: str
    is_lead: bool
    is_solo: bool
    seconds: float


class Sensing:
    """Publishes `detections`, `detections/points`, `/v2v/detections` and `radar/frame_context`."""

    def __init__(self, context: Context) -> None:
        settings, ends = context.settings, context.endpoints
        self._context, self._settings, self._name = context, settings, context.name
        self._complaints, self._clock = context.complaints, context.now
        own = StationSettings(settings.radar, settings.watch, settings.detector, settings.tracker)
        self._station, self._parameters = Station(self._name, own), json.dumps(own.parameters())
        self._local = ends.publisher(msg.Detections, "detections", topics.LOCAL)
        self._cloud = ends.publisher(PointCloud2, "detections/points", topics.LOCAL)
        self._v2v = ends.publisher(msg.Detections, f"{topics.V2V}/detections", topics.LOSSY)
        self._given = ends.publisher(msg.FrameContext, "radar/frame_context", topics.LOCAL)
        self._markers = ends.publisher(MarkerArray, "/platoon/markers", topics.LOCAL)
        self._exports = Exports(context)
        self._tracking = Tracking(context, self._exports)
        self.share = self._tracking.share
        self._figures: dict[str, object] = {}
        self._latest: msg.Detections | None = None
        self.scan: Scan | None = None  # the latest
        self._seconds, self._relayed = math.nan, math.nan
        inbox = settings.v2v_inbox.rstrip("/")
        ends.subscribe(msg.Detections, f"{inbox}/detections", topics.LOSSY, self._relay)
        self.worker: Worker[_Result] = Worker(ends, self._done, self._failed)

    @property
    def is_active(self) -> bool:
        return self._tracking.is_active

    @is_active.setter
    def is_active(self, value: bool) -> None:
        self._tracking.is_active = value

    def report(self) -> dict[str, object]:
        """Values for the diagnostics, once a second. Lasting problems are noted again here."""
        now, lead = self._clock(), self._context.lead()
        if self.is_active and lead not in (None, self._name):
            silence = now - self._relayed
            if not abs(silence) <= _LEAD_SILENCE:
                since = f" for {silence:.0f} s" if silence > 0 else ""
                self._note_briefly(f"no detections from the lead {lead}{since}", now)
            elif self._latest and self._latest.blind:
                self._note_briefly(f"the radar of the lead {lead} is blind or jammed", now)
        return {"frame time (s)": self._seconds, **self._figures, **self._tracking.report()}

    def show(self, fixes: Mapping[str, Fix]) -> None:
        """Draw the platoon, whose lead is the first of `fixes`."""
        if self._name in fixes and self._markers.get_subscription_count():
            now, latest = self._clock(), self._latest
            poses = {name: fix.at(now) for name, fix in fixes.items()}
            fresh = latest and abs(now - time_from_msg(latest.stamp)) < 0.5
            found = [complex(d.x, d.y) for d in latest.detections] if latest and fresh else []
            view = (self._settings.radar.half_view, self._settings.watch.range_max)
            world, height = fixes[self._name].frame_id, fixes[self._name].height
            picture = self._tracking.picture
            self._markers.publish(displays.markers(world, now, poses, view, found, picture, height))

    def submit(self, frame: Frame, fixes: Mapping[str, Fix]) -> bool:
        """Queue a frame. Returns whether an older one was still waiting, and is dropped."""
        return self.worker.submit(lambda: self._decide(frame, fixes))

    def cue(self) -> Target | None:
        """The present state of the object that the plan should favour, if there is one."""
        picture, fix = self._tracking.picture, self._context.fixes().get(self._name)
        if picture is None or fix is None:
            return None
        radar, watch, pose = self._settings.radar, self._settings.watch, fix.at(picture.time)
        target = most_urgent(picture.tracks, pose, lambda point: watch.contains(radar, pose, point))
        return target.after(self._clock() - picture.time) if target else None

    def _note_briefly(self, text: str, now: float) -> None:
        """Dated back, so that it is in this report and not in the next."""
        self._complaints.note(text, now - 1.5)

    def _relay(self, message: msg.Detections) -> None:
        """Pass on the lead's decision."""
        sender = message.members[0] if message.members else ""
        if sender == self._name or not self.is_active:
            return
        age = self._clock() - time_from_msg(message.stamp)
        values = (
            v for d in message.detections for v in (d.x, d.y, d.range, d.azimuth, d.range_rate)
        )
        is_member = self._context.is_member(message.platoon, sender, message.incarnation)
        if not is_member or sender != self._context.lead():
            self._complaints.drop("detections not from the lead")
        elif not -timing.EARLY <= age <= OLDEST_DECISION:
            self._complaints.refuse("detections", sender, "stale", self._clock())
        elif not all(map(math.isfinite, values)):
            self._complaints.refuse("detections", sender, "malformed", self._clock())
        elif not (self._latest and self._latest.stamp == message.stamp):
            self._publish(message)

    def _decide(self, frame: Frame, fixes: Mapping[str, Fix]) -> _Result:
        began = time.perf_counter()
        poses = {name: fix.at(frame.stamp) for name, fix in fixes.items()}
        is_odometry = fixes[self._name].frame_id != f"{self._name}/reckoned"
        decision, sightings = self._station.process(frame, poses, is_odometry)
        world, is_lead = fixes[self._name].frame_id, frame.members[0] == self._name
        seconds = time.perf_counter() - began
        return _Result(decision, sightings, poses, world, is_lead, frame.solo, seconds)

    def _done(self, result: _Result) -> None:
        decision, world, self._seconds = result.decision, result.world, result.seconds
        if not self.is_active:
            return
        for problem in status.problems(decision):
            self._complaints.note(problem, self._clock())
        self._figures, self.scan = status.figures(decision), decision.scan
        self._given.publish(
            context_to_msg(self._name, decision.stamp, world, result.poses, self._parameters)
        )
        if result.is_lead:
            frames = (world, self._exports.radar_frame)
            message = decision_to_msg(decision, self._context.platoon(), frames)
            message.incarnation = self._context.incarnation()
            if not result.is_solo:
                self._v2v.publish(message)
            self._publish(message)
        self._tracking.share(result.sightings, world)
        self._exports.decided(decision)

    def _failed(self, error: Exception) -> None:
        self._complaints.drop("frame malformed")
        self._complaints.note(f"radar/frame: {error}", self._clock())

    def _publish(self, message: msg.Detections) -> None:
        self._latest, self._relayed = message, self._clock()
        self._local.publish(message)
        if self._cloud.get_subscription_count() and not message.blind:
            self._publish_cloud(message)

    def _publish_cloud(self, message: msg.Detections) -> None:
        """In the lead's frame if that name means the same here, and else in this radar's."""
        is_unique = message.radar_frame_id == f"{message.members[0]}/radar"
        if is_unique and self._settings.v2v_domain_id < 0:
            pose, frame = pose_from_msg(message.lead), message.radar_frame_id
        elif (fix := self._context.fixes().get(self._name)) and fix.frame_id == message.frame_id:
            pose, frame = fix.at(time_from_msg(message.stamp)), self._exports.radar_frame
        else:
            return
        self._cloud.publish(displays.point_cloud(message, pose, frame))
