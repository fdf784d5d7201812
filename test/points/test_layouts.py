import contextlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.points.cloud import MOST_POINTS
from cav_tap_scheduler.points.layouts import NoDoppler, cloud_from_msg
from cav_tap_scheduler.points.options import PointOptions
from cav_tap_scheduler.points.radar import StockRadar
from cav_tap_scheduler.points.stamps import Stamps
from cav_tap_scheduler.radar.geometry import Pose
from rigs.clouds import DRIVERS, Drive, header, plain, point_cloud, radar_scan, without_doppler

ECHOES, HEAD = Drive().echoes(0), header(1, "radar")
GOOD = plain(ECHOES, 1)


def read(message, **options):
    return cloud_from_msg(message, PointOptions(**options))


def with_field(**changes):
    return replace(GOOD, fields=[replace(GOOD.fields[0], **changes), *GOOD.fields[1:]])


@pytest.mark.parametrize("name", ["doppler", "Doppler", "v_doppler_mps"])
def test_fields_are_found_by_name_in_any_order_and_type(name):
    message = point_cloud(HEAD, {name: ECHOES.rate} | dict(reversed(ECHOES.xyz.items())), x="f8")
    cloud = read(message)
    assert np.c_[cloud.rate, cloud.azimuth] == pytest.approx(np.c_[ECHOES.rate, ECHOES.azimuth])


def test_big_endian_and_padded_rows_read_alike():
    count = GOOD.width // 2
    rows = GOOD.data.view("<f4").astype(">f4").view(np.uint8)[: 40 * count].reshape(2, -1)
    data = np.pad(rows, ((0, 0), (0, 12))).ravel()
    other = replace(
        GOOD, height=2, width=count, row_step=len(data) // 2, data=data, is_bigendian=True
    )
    assert read(other).rate.tolist() == read(GOOD).rate[: 2 * count].tolist()


def test_an_unknown_field_in_other_units_is_taken_by_parameters():
    message = point_cloud(HEAD, ECHOES.xyz | {"kmh": -3.6 * ECHOES.rate})
    with pytest.raises(NoDoppler, match=r"x y z kmh.*doppler_field"):
        read(message)
    cloud = read(message, doppler_field="kmh", doppler_scale=-1 / 3.6)
    assert cloud.rate == pytest.approx(ECHOES.rate)


def test_empty_scans_are_no_fault():
    nothing = np.full(1, np.nan)
    nuscenes = point_cloud(HEAD, dict.fromkeys(("x", "y", "z", "rcs", "vx", "vy"), nothing))
    bare = replace(GOOD, width=0, height=0, fields=[], data=GOOD.data[:0])
    for message in (nuscenes, bare, replace(bare, fields=GOOD.fields), radar_scan(HEAD, *[[]] * 5)):
        assert not len(StockRadar().scan(read(message), 1, Pose(0j, 9 + 0j)).returns)


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (without_doppler(ECHOES, 1), "no Doppler, only 'x y z intensity'"),
        (plain(replace(ECHOES, rate=ECHOES.rate * np.nan), 1), "no Doppler"),
        (replace(GOOD, data=GOOD.data[:-3]), "do not fit"),
        (replace(GOOD, width=0), "width, height or point_step is 0"),
        (replace(GOOD, point_step=0), "width, height or point_step is 0"),
        (replace(GOOD, point_step=12), "ends beyond"),
        (replace(GOOD, height=2, row_step=4), "do not fit"),
        (replace(GOOD, width=MOST_POINTS + 1), "at most 20,000"),
        (with_field(datatype=0), "unknown datatype"),
        (with_field(offset=2**31), "ends beyond"),
        (with_field(name="u"), "expected the fields x and y"),
        (plain(replace(ECHOES, place=ECHOES.place * 1000), 1), "no plausible place"),
        (
            radar_scan(HEAD, ECHOES.range, np.degrees(ECHOES.azimuth), 0, ECHOES.rate, 1),
            "in m, rad",
        ),
    ],
)
def test_a_malformed_cloud_is_named(message, cause):
    with pytest.raises(InputError, match=cause):
        read(message)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.sampled_from(["plain", "nebula", "nuscenes"]), st.integers(0, 2**32), st.floats(0, 1))
@pytest.mark.filterwarnings("error")
def test_damaged_bytes_give_finite_returns_or_a_refusal(driver, seed, share):
    rng, radar, message = np.random.default_rng(seed), StockRadar(), DRIVERS[driver](ECHOES, 1)
    for time in range(3):
        noise = rng.integers(0, 256, len(message.data), np.uint8)
        data = np.where(rng.random(len(noise)) < share**2, noise, message.data)
        with contextlib.suppress(InputError):
            pose = Pose(0j, 15 + 0j) if seed % 2 else None
            scan = radar.scan(read(replace(message, data=data)), time / 10, pose)
            found = scan.returns
            assert np.isfinite(np.c_[found.range, found.range_rate, found.errors]).all()
            assert np.isfinite([scan.pose.position, scan.pose.velocity]).all()


def test_another_clock_keeps_its_intervals_whatever_the_latency():
    stamps, delays = Stamps(), [0.02, 0.09, 0.03, 0.15, 0.02]
    times = [stamps.time(50 + k / 10, 1000 + k / 10 + delay) for k, delay in enumerate(delays)]
    assert np.diff(times) == pytest.approx(0.1) and "950 s behind" in stamps.fault


@pytest.mark.parametrize(
    "options", [{"topics": ""}, {"topics": "a, a"}, {"mounts": "1 2"}, {"mounts": "1 2 3, 4 5 6"}]
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        PointOptions(**options)
