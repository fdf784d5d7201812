import array
import cmath
import time
from dataclasses import replace

from sensor_msgs.msg import PointCloud2, PointField

from cav_tap_scheduler import msg
from cav_tap_scheduler.platoon.messages import Reason
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.ros import topics
from cav_tap_scheduler.ros.conversions.geometry import time_to_msg
from cav_tap_scheduler.ros.odometry import odometry_from_pose
from rigs.clouds import DRIVERS, Drive, Mover, without_doppler
from rigs.nodes import SMALL_RADAR

NAMES = ["first", "second", "stock"]
RADAR = {f"radar.{key}": value for key, value in SMALL_RADAR.items()}


def in_ros(cloud):
    fields = [
        PointField(name=f.name, offset=f.offset, datatype=f.datatype, count=1) for f in cloud.fields
    ]
    sizes = {key: getattr(cloud, key) for key in ("height", "width", "point_step", "row_step")}
    message = PointCloud2(fields=fields, data=array.array("B", cloud.data), **sizes)
    message.header.stamp = time_to_msg(cloud.header.stamp.sec + cloud.header.stamp.nanosec * 1e-9)
    return message


def test_cars_that_only_stock_radars_see_are_tracks_on_every_vehicle(rig):
    cars, rear = [Mover(70 + 3.5j, 25), Mover(-30 - 3.5j, 25)], Pose(-1 + 0j, heading=cmath.pi)
    drive, start = Drive(25, movers=cars), time.time()
    ahead = dict(zip(NAMES, (40, 20, 0), strict=True))

    def alter(name, _):
        now = time.time()
        return odometry_from_pose(Pose(ahead[name] + 0j, 25 + 0j).after(now - start), now, "base")

    drivers = {"front": DRIVERS["plain"], "rear": DRIVERS["smartmicro"]}

    def publish(which, mount, publisher):
        if driver := drivers[which]:
            now = time.time()
            publisher.publish(in_ros(driver(drive.echoes(now - start, mount), now)))

    rig.alter, latest = alter, {}
    for which, mount, period in (("front", Pose(0j), 0.1), ("rear", rear, 0.13)):
        publisher = rig.ends.publisher(PointCloud2, f"/stock/{which}", topics.LATEST)
        rig.ends.every(period, lambda given=(which, mount, publisher): publish(*given))
    for name in NAMES:
        own = {"points.topics": "front, rear", "points.mounts": "0 0 0, -1 0 180"}
        rig.start(name, NAMES, **(own if name == "stock" else RADAR))
        rig.ends.subscribe(
            msg.Tracks,
            f"/{name}/tracks",
            topics.LOCAL,
            lambda m, name=name: latest.update({name: m}),
        )

    def ids(name):
        tracks = latest.get(name, msg.Tracks())
        at = tracks.header.stamp.sec + tracks.header.stamp.nanosec * 1e-9 - start
        return [
            track.id
            for car in cars
            for track in tracks.tracks
            if abs(complex(track.x, track.y) - car.at(at)) < 4
            and abs(complex(track.velocity_x, track.velocity_y) - 25) < 1.5
        ]

    rig.until(lambda: len(ids("stock")) == 2 and ids("first") == ids("second") == ids("stock"))
    rig.until(lambda: rig.on_air(NAMES[:2], 2 * SMALL_RADAR["tx_count"]))
    rig.until(lambda: rig.reason("stock") == Reason.STOCK_RADAR)
    rig.until(lambda: "rear: its Doppler's sign is reversed" in rig.messages["stock"])
    drivers["rear"] = None
    drivers["front"] = lambda e, stamp: replace(DRIVERS["plain"](e, stamp), point_step=400)
    rig.until(lambda: "front: a cloud was dropped" in rig.messages["stock"])
    rig.until(lambda: "rear: it has been silent" in rig.messages["stock"])
    drivers["front"] = without_doppler
    rig.until(lambda: "it has no Doppler" in rig.messages["stock"])
    rig.until(lambda: all(tracks.status == msg.Tracks.BLIND for tracks in latest.values()))
