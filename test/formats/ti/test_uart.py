import json
import struct

import numpy as np
import pytest

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.formats.ti.uart import MAGIC, UartRecording
from rigs.clouds import Drive, Mover

AHEAD, RIGHT, UP, RATE = np.array([[8.0, 3.0], [2.0, -1.0], [0.0, 0.5], [1.5, -0.75]])
RANGE, AZIMUTH = np.sqrt(AHEAD**2 + RIGHT**2 + UP**2), np.arctan2(RIGHT, AHEAD)
ELEVATION = np.arcsin(UP / RANGE)


def packet(number, count, items, version=0x03040003, platform=0xA1642):
    body = b"".join(struct.pack("<II", kind, len(data)) + data for kind, data in items.items())
    body = bytes(0 if platform == 0xA1443 and version < 3 << 24 else 4) + body
    body += bytes(-(36 + len(body)) % 32)
    head = struct.pack("<7I", version, 36 + len(body), platform, number, 0, count, len(items))
    return MAGIC + head + body


def rows(layout, *columns):
    table = np.transpose(np.broadcast_arrays(*columns))
    return b"".join(
        struct.pack(layout, *(row if "f" in layout else np.rint(row).astype(int))) for row in table
    )


CARTESIAN = {1: rows("<4f", RIGHT, AHEAD, UP, RATE), 7: rows("<2h", [215, 130], 500), 2: bytes(64)}
OLD = {
    1: struct.pack("<2H", 2, 9) + rows("<HhH3h", 0, RATE * 4, 9, RIGHT * 512, AHEAD * 512, UP * 512)
}
UNITS = struct.pack("<5f", 0.01, 0.01, 0.25, 0.001, 0.04)


@pytest.mark.parametrize(
    "arguments",
    [
        (CARTESIAN,),
        ({1000: rows("<4f", RANGE, AZIMUTH, ELEVATION, RATE)},),
        (
            {
                1020: UNITS
                + rows("<2bh2H", ELEVATION * 100, AZIMUTH * 100, RATE * 4, RANGE * 1000, 9)
            },
        ),
        (
            {
                301: struct.pack("<4f2H", 0.5, 0.25, 1, 1, 2, 0)
                + rows("<4h2B", RIGHT * 2, AHEAD * 2, UP * 2, RATE * 4, 9, 9)
            },
        ),
        (OLD, 0x02010004),
        (OLD, 0x02010004, 0xA1443),
    ],
)
def test_each_firmwares_points_come_in_ros_axes(write, arguments):
    ((number, cloud),) = UartRecording(write("a.dat", packet(7, 2, *arguments)), 0.25)
    found = np.c_[cloud.range, cloud.azimuth, cloud.elevation, cloud.rate]
    assert number == 7 and found == pytest.approx(
        np.c_[RANGE, -AZIMUTH, ELEVATION, RATE], abs=0.006
    )


def test_old_firmware_needs_its_cfg(write):
    with pytest.raises(InputError, match="--radar"):
        list(UartRecording(write("a.dat", packet(1, 2, OLD, 0x02010004))))


def test_lost_bytes_cost_their_own_packet_alone(write):
    whole = [packet(number, 2, CARTESIAN) for number in range(6)]
    parts = [
        whole[0][50:],
        whole[1],
        whole[2][:60] + whole[2][67:],
        packet(3, 0, {}),
        whole[4],
        whole[5][:30],
    ]
    recording = UartRecording(write("a.dat", b"".join(parts)))
    found = [(number, cloud.snr_db.tolist()) for number, cloud in recording]
    assert found == [(1, [21.5, 13]), (3, []), (4, [21.5, 13])] and recording.skipped.total() == 2


def test_detect_lists_the_movers_and_tracks_of_a_moving_radar(write, cli):
    drive, packets = Drive(6, movers=[Mover(30 + 3j, 9)]), []
    for number in range(20):
        e = drive.echoes(number / 10)
        packets.append(
            packet(number, len(e.z), {1: rows("<4f", -e.place.imag, e.place.real, e.z, e.rate)})
        )
    status, output, _ = cli("detect", write("drive.dat", b"".join(packets)), "--tracks", "--json")
    result = json.loads(output)
    assert status == 0 and result["own_speeds"] == pytest.approx([6] * 20, abs=0.1)
    assert np.median([row["ground_speed"] for row in result["detections"]]) == pytest.approx(
        9, abs=0.2
    )
    last = [(t["x"], t["y"], t["velocity_x"]) for t in result["tracks"] if t["frame"] == 19]
    assert pytest.approx((35.7, 3, 9), abs=1.2) in last
