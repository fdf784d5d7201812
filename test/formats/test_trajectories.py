import math
import tracemalloc

import numpy as np
import pytest

from cav_tap_scheduler import InputError, load_scenario
from cav_tap_scheduler.formats.trajectories import load_trajectories

ROWS = [
    f"{step / 10},{name},{start + 2.125 * step},{0.5 * step}\n"
    for step in range(30)
    for name, start in (("2", -15), ("Zoë", 0))
]
TABLE = "time,vehicle,x,y\n" + "".join(ROWS)


def poses(path):
    return [(name, track.pose(1.0)) for name, track in load_trajectories(path).tracks.items()]


def test_a_plain_table_is_sorted_front_to_back(write):
    (first, lead), (second, _) = poses(write("t.csv", TABLE))
    assert (first, second) == ("Zoe", "vehicle_2")
    assert (lead.position, lead.velocity) == pytest.approx((21.25 + 5j, 21.25 + 5j))


def test_the_encoding_changes_nothing(write, saved_as):
    assert poses(write("a.csv", saved_as(TABLE))) == poses(write("b.csv", TABLE))


@pytest.mark.parametrize(
    "text",
    [
        TABLE.replace(",", ";"),
        TABLE.replace(",", ";").replace(".", ","),
        TABLE.replace(",", "\t").replace("1.0\tZoë", "1.0\tZOE\u0308"),
        TABLE.replace("\n", "\n\n,,,\n"),
        "Drive of 3 May\nDriver,A\n" + TABLE,
        "Time (s), VEHICLE, X [m], Y\n" + "".join(ROWS[::-1]),
        TABLE.replace("\n", "\ns,,m,m\n", 1),
        TABLE.replace("\n", "\n[s],[-],[m],[m]\n", 1) * 2,
        "".join(f",{line}\n" for line in TABLE.splitlines()),
        "".join(f"\t{line}\n" for line in TABLE.replace(",", "\t").splitlines()),
        TABLE + "3.0,2,,\n3.1,2,NaN,NaN\n3.2,2,-nan(ind),7\n3.3,,,\n3.4,2",
    ],
    ids=[
        *("semicolons", "decimal commas", "tabs", "empty rows", "titles", "case and order"),
        *("units", "joined files", "empty column", "empty column of tabs", "dropouts"),
    ],
)
def test_spreadsheet_habits_change_nothing(write, text):
    assert poses(write("a.csv", text)) == poses(write("b.csv", TABLE))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2", "expected a header"),
        ("time,vehicle,x,y\n", "at least two positions"),
        (TABLE + "3.0,2,abc,0", "line 62: column x: expected a number, got 'abc'"),
        (TABLE + "3,0,2,1,5,0", "line 62: 6 cells"),
        (TABLE + "0.0,2,7,7", "line 62: a second position"),
        (TABLE + "#REF!,2,7,7", "line 62: column time"),
        (TABLE + "3.0,Zeo,7,7", "line 62: 'Zeo' has one position"),
        (TABLE.replace("\n", "\ns,,deg,deg\n", 1), "line 2: column x: .*unit.*'deg'"),
        ("time,vehicle,x,y\n0,a,11.50,48.1\n1,a,11.5003,48.1", "look like degrees"),
        ("time,vehicle,x,y\n0,a,0,0\n1,a,25000,0", "drive at about 2.5e.04 m/s.*x .cm."),
        ("time,lon,lat\n0,48.1,111.5\n1,48.1,111.5003", "swapped"),
        ("time,x,y\n2024-13-01 10:00:00,0,0", "line 2: column time: expected a time such as"),
        ("$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47", "NMEA"),
        ('<?xml version="1.0"?>\n<fcd-export><timestep time="0"/></fcd-export>', "SUMO"),
        ("PK\x03\x04\0\0", "workbook"),
        (TABLE + "1e9,2,7,7", "the limit is"),
    ],
    ids=lambda value: value[-20:],
)
def test_errors_name_the_line(write, text, message):
    with pytest.raises(InputError, match=f"t.csv.*{message}"):
        load_trajectories(write("t.csv", text))


@pytest.mark.parametrize("head", ["time,vehicle,x,y\nms,,cm,km", "time (ms),vehicle,x [cm],y(km)"])
def test_units_are_honoured(write, head):
    rows = "".join(f"\n{100 * step},a,{200 * step},0.5" for step in range(30))
    ((_, pose),) = poses(write("t.csv", head + rows))
    assert (pose.position, pose.velocity) == pytest.approx((20 + 500j, 20))


def test_a_dropout_is_bridged_and_a_vehicle_without_positions_is_named(write, capsys):
    text = TABLE.replace("1.0,Zoë,21.25,5.0", "1.0,Zoë,NaN,") + "1.0,van,,"
    assert poses(write("t.csv", text))[0][1].position == pytest.approx(21.25 + 5j)
    assert "line 62: 'van' never has a position" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("label", "encoding", "name"),
    [
        ("Zoë", "cp1252", "Zoe"),
        ("Müller N°1", "cp1252", "Muller_N_1"),
        ("Машина 7", "cp1251", "vehicle_7"),
        ("Łódź", "cp1250", "vehicle_1"),
        ("Řidič", "cp1250", "vehicle_1"),
        ("車両Ａ", "shift_jis", "vehicle_1"),
        ("卡车", "gbk", "vehicle_1"),
    ],
)
def test_a_name_in_another_code_page_gets_a_warning(write, capsys, label, encoding, name):
    text = "time,vehicle,x,y\n" + "".join(ROWS[1::2]).replace("Zoë", label)
    assert poses(write("t.csv", text.encode(encoding)))[0][0] == name
    assert capsys.readouterr().err.count("code page") == (encoding != "cp1252")


@pytest.mark.parametrize("unit", [1, math.pi / 180])
def test_openacc_without_east_and_north_is_projected(write, unit):
    rows = "".join(f"{n / 10},{17 * unit},{(47 + n * 1e-5) * unit}\n" for n in range(30))
    ((name, pose),) = poses(write("t.csv", "Date,1\nTime,Lon1,Lat1\n" + rows))
    assert (name, pose.velocity) == ("vehicle_1", pytest.approx(11.117j, abs=0.01))


def test_an_openacc_car_without_positions_is_absent(write, capsys):
    rows = "".join(f"{n / 10},9,{n},0,9,,,9,{n - 30},0\n" for n in range(30))
    found = poses(write("t.csv", "Time,Speed1,E1,N1,Speed2,E2,N2,Speed4,E4,N4,E5\n" + rows))
    assert [name for name, _ in found] == ["vehicle_1", "vehicle_4"]
    assert capsys.readouterr().err.count("has no positions") == 2


def test_the_scenario_key_is_relative_to_the_scenario(write):
    write("t.csv", TABLE)
    scenario = load_scenario(write("s.yaml", "trajectories: t.csv\ntargets: [{position: [40, 0]}]"))
    assert scenario.poses[0].local(scenario.targets[0].position) == pytest.approx(40)


def test_the_recorded_platoons(data):
    nine, six = (load_trajectories(path).tracks for path in sorted((data / "platoon").iterdir()))
    assert list(nine) == [f"vehicle_{n}" for n in range(1, 10)]
    assert [track.has_fix(0.0) for track in six.values()] == [True, True, False, False, True, True]
    assert abs(six["vehicle_1"].pose(0.1).velocity) == pytest.approx(8.17, abs=0.1)


def straight(time=lambda t: t, x=lambda x: x, head="time,vehicle,x,y", gap=","):
    """One car at 20 m/s for 6 s, from x = 960."""
    rows = (gap.join(map(str, (time(n / 10), "a", x(960 + 2 * n), 0))) for n in range(60))
    return "\n".join([head.replace(",", gap), *rows]) + "\n"


SAME_DRIVE = {
    "epoch s": straight(lambda t: 1714744800 + t),
    "epoch ms": straight(lambda t: 1714744800_000 + round(t * 1e3)),
    "epoch µs": straight(lambda t: 1714744800_000_000 + round(t * 1e6)),
    "epoch ns": straight(lambda t: 1714744800 * 10**9 + round(t * 1e9)),
    "ISO": straight(lambda t: f"2024-05-03T14:00:{t:06.3f}Z"),
    "two zones": straight(lambda t: f"2024-05-03 {'09:30' if t < 2 else '15:00'}:{t:04.1f}"
                                    f"{'-04:30' if t < 2 else '+01:00'}"),
    "midnight": straight(lambda t: f"23:59:{58 + t:04.1f}" if t < 2 else f"00:00:{t - 2:04.1f}"),
    "American": straight(lambda t: f"5/3/2024 2:00:{t:04.1f} PM"),
    "other names": straight(lambda t: round(t * 1e3), head="Timestamp_ms,ID,Easting,Northing"),
    "1,000.0": straight(x=lambda x: f'"{x:,.1f}"'),
    "1,000": straight(x=lambda x: f'"{x:,}"'),
    "1.000": straight(lambda t: f"{t}".replace(".", ","), lambda x: f"{x:_}".replace("_", "."),
                      gap=";"),
    "1 000,0": straight(x=lambda x: f"{x:_},0".replace("_", "\u202f"), gap=";"),
    "1'000.0": straight(x=lambda x: f"{x:_.1f}".replace("_", "'")),
    "held positions": straight(x=lambda x: x // 10 * 10),
}  # fmt: skip


@pytest.mark.parametrize("name", SAME_DRIVE)
def test_times_and_numbers_are_read_as_people_write_them(write, capsys, name):
    track = load_trajectories(write("t.csv", SAME_DRIVE[name])).tracks["a"]
    pose = track.pose(3.0)
    assert (pose.position, pose.velocity) == pytest.approx((1020, 20), abs=1e-3)
    assert track.is_unbroken(5) and not capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (straight(lambda t: round(t * 1e3)), "read as milliseconds"),
        (straight(lambda t: "" if t == 1 else t), "line 12: left out 1 row with no time"),
        (straight() + "4,b,900,0\n5,b,920,0", "b: it has no position for the first 4 s"),
    ],
    ids=["ms", "no time", "late"],
)
def test_what_is_guessed_or_missing_is_said(write, capsys, text, warning):
    pose = load_trajectories(write("t.csv", text)).tracks["a"].pose(3.0)
    assert (pose.position, pose.velocity) == pytest.approx((1020, 20))
    assert warning in capsys.readouterr().err


@pytest.mark.parametrize(
    "error",
    [lambda x: 70 * np.clip((x - 1000) / 10, 0, 1), lambda x: -8 * (x > 1005),
     lambda x: -x * (x == 1004)],
    ids=["leap", "step", "one zero"],
)  # fmt: skip
def test_a_jump_is_a_dropout_with_a_warning(write, capsys, error):
    track = load_trajectories(write("t.csv", straight(x=lambda x: x + error(x)))).tracks["a"]
    assert "its position has 1 jump" in capsys.readouterr().err
    assert [track.has_fix(time) for time in (1, 2.25, 4)] == [True, False, True]
    for time in filter(track.has_fix, np.arange(0, 5.9, 0.03)):
        pose, x = track.pose(time), 960 + 20 * time
        assert (pose.position, pose.velocity) == pytest.approx((x + error(x), 20))


@pytest.mark.parametrize("rate", [1, 10, 50])
def test_hard_braking_in_a_bend_with_noise_is_no_jump(write, capsys, rate):
    times = np.arange(20 * rate) / rate
    path = 60 * np.exp(1j * np.cumsum(np.clip(20 - 8 * (times - 10), 0, 20)) / rate / 60)
    path += np.random.default_rng(0).normal(0, 0.3, (len(times), 2)) @ [1, 1j]
    rows = "".join(f"{t},{p.real},{p.imag}\n" for t, p in zip(times, path, strict=True))
    assert load_trajectories(write("t.csv", "t,x,y\n" + rows)).tracks["vehicle_1"].is_unbroken(19)
    assert not capsys.readouterr().err


def test_a_long_table_may_have_degrees_and_zeros_for_no_fix(write):
    rows = "".join(f"{n / 10},a,{179.9999 + n * 1e-5 - 360 * (n > 10)},47\n" for n in range(1, 30))
    ((_, pose),) = poses(write("t.csv", "time,vehicle,Longitude,Latitude\n0,a,0,0\n" + rows))
    assert pose.velocity == pytest.approx(7.606, abs=0.01)


def test_memory_follows_the_rows_and_not_the_duration(write):
    rows = "".join(f"{t},v{i},{20 * t - 10 * i},0\n" for t in (0, 21600) for i in range(16))
    path = write("t.csv", "time,vehicle,x,y\n" + rows)
    assert load_trajectories(path).tracks["v1"].pose(777).position == pytest.approx(15530)
    tracemalloc.start()
    load_trajectories(path)
    peak = tracemalloc.get_traced_memory()[1] - 64 * 2**20  # the buffer that the file is read into
    tracemalloc.stop()
    assert peak < 2e6
