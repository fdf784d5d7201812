"""Messages for RViz."""

from __future__ import annotations

import array
import cmath
import math
from collections.abc import Mapping, Sequence

import numpy as np
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from cav_tap_scheduler import msg
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.ros.conversions.geometry import point_to_msg, time_to_msg
from cav_tap_scheduler.ros.conversions.standard import HEIGHT
from cav_tap_scheduler.tracking.picture import Picture

_FIELDS = ("x", "y", "z", "range_rate", "snr")
_LEAD, _FOLLOWER, _FOUND = (1.0, 0.6, 0.0), (0.2, 0.5, 1.0), (1.0, 0.1, 0.1)
_TRACK = (0.1, 0.9, 0.3)
_ELLIPSE = 5.99  # chi-squared of two dimensions, at 95%
_BODY = (4.5, 1.8, 1.4)  # m; it is drawn behind the radar


def point_cloud(message: msg.Detections, pose: Pose, frame_id: str) -> PointCloud2:
    """The detections in the frame of the radar at `pose`, with the lead's range rate and SNR."""
    places = [pose.local(complex(d.x, d.y)) for d in message.detections]
    rows = [
        (place.real, place.imag, 0, d.range_rate, d.snr_db)
        for place, d in zip(places, message.detections, strict=True)
    ]
    step = 4 * len(_FIELDS)
    return PointCloud2(
        header=Header(stamp=message.stamp, frame_id=frame_id),
        height=1,
        width=len(rows),
        fields=[
            PointField(name=name, offset=4 * index, datatype=PointField.FLOAT32, count=1)
            for index, name in enumerate(_FIELDS)
        ],
        point_step=step,
        row_step=step * len(rows),
        data=array.array("B", np.array(rows, "<f4").tobytes()),
        is_dense=True,
    )


def markers(
    frame_id: str,
    now: float,
    poses: Mapping[str, Pose],
    view: tuple[float, float],
    detections: Sequence[complex],
    picture: Picture | None = None,
    height: float = 0.0,
) -> MarkerArray:
    """The first of `poses` leads. `view` is the half-angle and the range that are drawn."""
    header = Header(stamp=time_to_msg(now), frame_id=frame_id)
    drawn: list[Marker] = []

    def add(
        group: str, kind: int, colour: Sequence[float], size: Sequence[float], place: complex = 0j
    ) -> Marker:
        marker = Marker(header=header, ns=group, id=len(drawn), type=kind)
        marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=0.9)
        marker.scale.x, marker.scale.y, marker.scale.z = map(float, size)
        marker.pose.position = point_to_msg(place, height)
        marker.lifetime.sec = 1
        drawn.append(marker)
        return marker

    for index, (name, pose) in enumerate(poses.items()):
        colour, centre = _FOLLOWER if index else _LEAD, pose.world(-_BODY[0] / 2)
        _turn(add("vehicles", Marker.CUBE, colour, _BODY, centre), pose.heading)
        label = add("names", Marker.TEXT_VIEW_FACING, colour, (0.0, 0.0, 1.5), centre)
        label.text, label.pose.position.z = name if index else f"{name} (lead)", height + 3.0
        arc = [cmath.rect(view[1], angle) for angle in np.linspace(-view[0], view[0], 17)]
        outline = add("fields_of_view", Marker.LINE_STRIP, colour, (0.15, 0.0, 0.0))
        outline.points = [point_to_msg(pose.world(point)) for point in (0j, *arc, 0j)]
    for position in detections:
        add("detections", Marker.SPHERE, _FOUND, (0.8, 0.8, 0.8), position)
    for track in picture.tracks if picture else ():
        place = track.position + track.velocity * (now - picture.time if picture else 0.0)
        variances, axes = np.linalg.eigh(track.covariance[:2, :2])
        size = np.maximum(2 * np.sqrt(_ELLIPSE * variances), 0.5).tolist()
        ellipse = add("tracks", Marker.CYLINDER, _TRACK, (*size, 0.2), place)
        _turn(ellipse, math.atan2(axes[1, 0], axes[0, 0]))
        colour, centre = (
            _FOUND if track.stationary else _TRACK,
            place + track.centre - track.position,
        )
        box = add("boxes", Marker.CUBE, colour, (track.length, track.width, HEIGHT), centre)
        box.color.a = track.existence / 2
        _turn(box, track.heading)
        arrow = add("velocities", Marker.ARROW, _TRACK, (0.3, 0.8, 0.0), place)
        arrow.points = [point_to_msg(0j), point_to_msg(track.velocity)]  # one second's way
        label = add("ids", Marker.TEXT_VIEW_FACING, _TRACK, (0.0, 0.0, 1.5), place + 2j)
        label.text = f"{track.id % 1000:03d}" + f" {track.kind.name.lower()}" * bool(track.kind)
    if picture and picture.problems and poses:
        place = next(iter(poses.values())).world(10j)
        warning = add("status", Marker.TEXT_VIEW_FACING, _FOUND, (0.0, 0.0, 2.5), place)
        warning.text = "\n".join(picture.problems)
    return MarkerArray(markers=[Marker(header=header, action=Marker.DELETEALL), *drawn])


def _turn(marker: Marker, yaw: float) -> None:
    marker.pose.orientation.w, marker.pose.orientation.z = math.cos(yaw / 2), math.sin(yaw / 2)
