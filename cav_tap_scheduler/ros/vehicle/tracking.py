"""From every receiver's sightings to this vehicle's tracks."""

from __future__ import annotations

import dataclasses
import math
import time

from cav_tap_scheduler import msg
from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.formats.messages import sightings_from_msg
from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.messages import Fix
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.conversions.tracks import (
    picture_to_msg,
    sightings_to_msg,
)
from cav_tap_scheduler.ros.vehicle.context import Context
from cav_tap_scheduler.ros.vehicle.exports import Exports
from cav_tap_scheduler.tracking.cadence import PERIOD, Cadence
from cav_tap_scheduler.tracking.picture import Picture
from cav_tap_scheduler.tracking.sightings import Sightings
from cav_tap_scheduler.tracking.tracker import HORIZON, Tracker

OLDEST_DECISION = 3.0  # s; a long frame takes a while


class Tracking:
    """Publishes `tracks`, `tracks/local` and `/v2v/sightings`, and hears the peers' sightings."""

    def __init__(self, context: Context, exports: Exports) -> None:
        self._context, self._exports, ends = context, exports, context.endpoints
        self._tracks = ends.publisher(msg.Tracks, "tracks", topics.LOCAL)
        self._local = ends.publisher(msg.Tracks, "tracks/local", topics.LOCAL)
        self._v2v = ends.publisher(msg.Sightings, f"{topics.V2V}/sightings", topics.LOSSY)
        inbox = context.settings.v2v_inbox.rstrip("/")
        ends.subscribe(msg.Sightings, f"{inbox}/sightings", topics.LOSSY, self._on_sightings)
        ends.every(PERIOD, self._tick)
        self.is_active, self._seconds = False, math.nan
        self._fix: Fix | None = None  # this vehicle's latest
        self._world = ""
        self._restart()

    def report(self) -> dict[str, object]:
        picture = self.picture
        return {
            "tracks": len(picture.tracks) if picture else 0,
            "receivers": ", ".join(picture.receivers if picture else ()) or "none",
            "tracking time (s)": self._seconds,
        }

    def share(self, sightings: Sightings, world: str) -> None:
        """Take in this vehicle's own, and send them."""
        context, now = self._context, self._refresh()
        sightings = self._tracker.labelled(sightings)
        if world != f"{context.name}/reckoned":
            self._v2v.publish(
                sightings_to_msg(sightings, context.platoon(), world, context.incarnation())
            )
        if world == self._world and now - sightings.stamp >= -timing.EARLY:
            self._add(sightings, now)

    def _restart(self) -> None:
        self._tracker, self._latest = Tracker(), -math.inf
        self._cadence = Cadence(self._tracker)
        self.picture: Picture | None = None

    def _refresh(self) -> float:
        """The time. If that has gone back, or the world has changed, the tracks are void."""
        context = self._context
        now, fixes = context.now(), context.fixes()
        self._fix = fixes.get(context.name)
        world = self._fix.frame_id if self._fix else self._world
        if now < self._latest - timing.EARLY or world != self._world:
            self._restart()
        self._world, self._latest = world, max(now, self._latest)
        return now

    def _on_sightings(self, message: msg.Sightings) -> None:
        context = self._context
        if message.name == context.name or not self.is_active:
            return
        if not context.is_member(message.platoon, message.name, message.incarnation):
            context.complaints.drop("sightings not from a member")
            return
        now = self._refresh()
        age = now - message.stamp_ns * 1e-9
        if message.frame_id != self._world:
            self._refuse(
                message.name, "in another frame", now, f"{message.frame_id!r}, not {self._world!r}"
            )
        elif not -timing.EARLY <= age <= OLDEST_DECISION:
            self._refuse(
                message.name, "stale", now, f"{abs(age):.1f} s {'old' if age > 0 else 'ahead'}"
            )
        else:
            try:
                self._add(sightings_from_msg(message), now)
            except InputError as error:
                self._refuse(message.name, "malformed", now, str(error))

    def _refuse(self, sender: str, why: str, now: float, detail: str) -> None:
        self._context.complaints.refuse("sightings", sender, why, now, detail)

    def _add(self, sightings: Sightings, now: float) -> None:
        if not self._tracker.add(sightings):
            self._refuse(sightings.name, "stale", now, f"repeated, or over {HORIZON:g} s late")
        self._publish(now)

    def _tick(self) -> None:
        if self.is_active:
            now = self._refresh()
            if self._fix:
                self._exports.locate(self._fix, now)
            self._publish(now)

    def _publish(self, now: float) -> None:
        for stamp in self._cadence.due(now):
            began = time.thread_time()
            picture = self._tracker.picture(stamp)
            self._seconds = time.thread_time() - began
            if self._world == f"{self._context.name}/reckoned":
                problems = (*picture.problems, "there is no odometry, so turns are unknown")
                picture = dataclasses.replace(picture, problems=problems)
            self.picture = picture
            self._tracks.publish(picture_to_msg(picture, self._world))
            if self._fix:
                self._publish_local(picture, self._fix.at(stamp))
                self._exports.tracked(picture, self._fix)

    def _publish_local(self, picture: Picture, pose: Pose) -> None:
        if self._local.get_subscription_count():
            tracks = tuple(track.seen_from(pose) for track in picture.tracks)
            local = dataclasses.replace(picture, tracks=tracks)
            self._local.publish(picture_to_msg(local, self._exports.radar_frame))
