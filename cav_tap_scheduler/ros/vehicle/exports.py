"""Outputs in other packages' messages, wherever those packages are installed."""

from __future__ import annotations

import dataclasses

from cav_tap_scheduler.detection.decision import Decision
from cav_tap_scheduler.platoon.messages import Fix
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.conversions import standard
from cav_tap_scheduler.ros.vehicle.context import Context
from cav_tap_scheduler.tracking.picture import Picture, Status
from cav_tap_scheduler.tracking.sightings import Sight


class Exports:
    """Publishes `/tf`, `radar/scan` and `radar/tracks`.

    The last two cannot say that a radar is blind, so they stop while it is. Some consumers repeat
    their last input, so `radar/tracks` ends with an empty list.
    """

    def __init__(self, context: Context) -> None:
        self._context, ends = context, context.endpoints
        self.radar_frame = context.settings.radar_frame_id or f"{context.name}/radar"
        self._transforms = self._scans = self._tracks = None
        self._was_blind = True
        if standard.tf2:
            self._transforms = ends.publisher(standard.tf2.TFMessage, "/tf", topics.LOCAL)
        if standard.radar:
            self._scans = ends.publisher(standard.radar.RadarScan, "radar/scan", topics.LOCAL)
            self._tracks = ends.publisher(standard.radar.RadarTracks, "radar/tracks", topics.LOCAL)

    def locate(self, fix: Fix, now: float) -> None:
        """A frame that the user has named is in the user's tree, and may have no second parent."""
        context = self._context
        children = [] if context.settings.radar_frame_id else [self.radar_frame]
        children += [f"{context.platoon()}/lead"] * (context.lead() == context.name)
        if self._transforms and children and fix.frame_id:
            poses = dict.fromkeys(children, fix.at(now))
            self._transforms.publish(
                standard.transforms_to_msg(now, fix.frame_id, poses, fix.height)
            )

    def decided(self, decision: Decision) -> None:
        scans = self._scans
        if scans and scans.get_subscription_count() and Sight.of(decision) is Sight.SENSING:
            scans.publish(standard.scan_to_msg(decision.scan, self.radar_frame))

    def tracked(self, picture: Picture, fix: Fix) -> None:
        tracks, is_blind = self._tracks, picture.status is Status.BLIND
        if tracks and tracks.get_subscription_count() and not (is_blind and self._was_blind):
            given = dataclasses.replace(picture, tracks=()) if is_blind else picture
            tracks.publish(
                standard.radar_tracks_to_msg(given, fix.at(picture.time), self.radar_frame)
            )
        self._was_blind = is_blind
