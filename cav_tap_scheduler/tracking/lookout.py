"""A radar's own part in tracking: from its scans to the sightings that it sends.

It adds what only this vehicle has without loss: the road's course, the mirrors among all its
standing returns, and the members' poses. A tracker then depends on the sightings alone.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.returns import Scan, Sensor
from cav_tap_scheduler.tracking.members import tag
from cav_tap_scheduler.tracking.models import MODEL, faintest
from cav_tap_scheduler.tracking.options import TrackerOptions
from cav_tap_scheduler.tracking.road import Road
from cav_tap_scheduler.tracking.roadside import Roadside
from cav_tap_scheduler.tracking.sightings import ROOM, Sight, Sightings, closing, packed, tabulated

_POSE_MEMORY = 2.0  # s for which an unheard member is still taken for one


class Lookout:
    """Give it each scan of the radar number `radar` of the vehicle `name`, in order."""

    def __init__(
        self,
        name: str,
        detector: DetectorOptions | None = None,
        options: TrackerOptions | None = None,
        radar: int = 0,
    ) -> None:
        given = detector or DetectorOptions()
        errors = (given.position_error, math.radians(given.heading_error_deg), given.speed_error)
        self._name, self._radar, self._errors = name, radar, _single(errors)
        (self._length,) = _single([(options or TrackerOptions()).member_length])
        self._roadside, self._stamp = Roadside(), -math.inf
        self._heard: dict[str, tuple[float, Pose]] = {}

    def sightings(self, scan: Scan, sight: Sight, poses: Mapping[str, Pose]) -> Sightings:
        """`poses` are the members' at the scan's time, as far as they are known."""
        stamp = round(scan.stamp * 1e6) / 1e6
        if stamp < self._stamp:
            self._roadside, self._heard = Roadside(), {}
        self._stamp, road = stamp, self._roadside.road(scan)
        movers, clear, still = _by_importance(scan, road)
        first = np.concatenate([movers[: ROOM["movers"]], still[: ROOM["standing"]]])
        movers, still = movers[ROOM["movers"] :], still[ROOM["standing"] :]
        more = np.concatenate([movers, still])[: ROOM["more"]]
        values = tabulated(scan.pose, scan.returns[first], scan.returns[more])
        values |= {"mirrors": road.mirrors} | self._members(scan, poses, road)
        sensor = scan.sensor
        return Sightings(
            self._name,
            stamp,
            scan.pose,
            self._errors,
            Sensor(
                _single(sensor.view),
                _single(sensor.resolution),
                _single([sensor.fold])[0],
                sensor.cells,
            ),
            sight,
            scan.omitted + max(clear - ROOM["movers"] - ROOM["more"], 0),
            packed(values),
            _single((math.remainder(road.heading, math.tau), road.curvature, road.error)),
            min(len(movers), len(more)),
            self._length,
            self._radar,
        )

    def _members(self, scan: Scan, poses: Mapping[str, Pose], road: Road) -> dict[str, list]:
        """The nearest that are not behind the radar, as far off as the column holds."""
        stamp, own = scan.stamp, scan.pose
        heard = self._heard | {n: (stamp, pose) for n, pose in poses.items() if n != self._name}
        self._heard = {n: each for n, each in heard.items() if stamp - each[0] <= _POSE_MEMORY}
        now = {name: pose.after(stamp - then) for name, (then, pose) in self._heard.items()}
        places = {name: own.local(pose.position) for name, pose in now.items()}
        ahead = [name for name, place in places.items() if place.real > 0 and abs(place) < 300]
        tags, rows = [], []
        for name in sorted(ahead, key=lambda name: abs(places[name]))[: ROOM["members"]]:
            pose, way = now[name], now[name].position - own.position
            forward = complex(road.locate(np.array(pose.position))[1])
            heading = cmath.phase(pose.velocity + MODEL.speed_slack * forward)
            tags.append(tag(name))
            rows.append((way.real, way.imag, pose.velocity.real, pose.velocity.imag, heading))
        return {"member_tags": tags, "member_poses": rows}


def _by_importance(scan: Scan, road: Road) -> tuple[np.ndarray, int, np.ndarray]:
    """The movers, how many of them could be a road user's, and the standing returns.

    Those movers come first, each part by strength. Standing returns go by their distance from the
    lane, and the ground's own, which are fainter than any road user, are left out.
    """
    returns, pose = scan.returns, scan.pose
    speed = returns.range_rate + closing(pose, returns.azimuth)
    is_faint = returns.rcs_dbsm < faintest(speed) - MODEL.fading / 2
    is_clear = ~is_faint & (returns.evidence > math.log(scan.sensor.cells + 1))
    by_rcs = returns.rcs_dbsm - 40 * np.log10(returns.range + 1)
    order = np.lexsort((-np.where(np.isnan(returns.snr_db), by_rcs, returns.snr_db), ~is_clear))
    still = np.flatnonzero(returns.standing & ~is_faint)
    rays = returns.range[still] * np.exp(1j * (pose.heading + returns.azimuth[still]))
    aside = np.abs(road.locate(pose.position + rays)[0].imag)
    clear = int(np.count_nonzero(is_clear & ~returns.standing))
    return order[~returns.standing[order]], clear, still[np.argsort(aside, kind="stable")]


def _single(values: Sequence[float]) -> Any:
    """As they cross the radio."""
    return tuple(np.array(values, np.float32).tolist())
