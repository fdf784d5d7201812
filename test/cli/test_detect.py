import json
import math

import numpy as np
import pytest

from rigs import drive, street
from rigs.captures import MOVER, STREET, cfg, cube, four_lane, two_lane, words

THREE = {"tx": (0, 1, 2)}
GOOD = two_lane(cube())
LOUD = two_lane(cube([MOVER, (6, -10, 0, 600)]))
SIGNS = np.array([[1], [-1], [1], [-1]])
SETTLING = 3000 * np.exp(-np.arange(128) / 3) * np.array([[1], [-1j], [-1], [1j]])
MOVING = cube([MOVER, *STREET], loops=64)
ONE_MOVER = {
    "plain": (GOOD, cfg()),
    "Q first": (two_lane(cube(), True), cfg(extra="adcbufCfg -1 0 1 1 1\nlvdsStreamCfg -1 0 1 0")),
    "four lanes": (four_lane(cube()), cfg(extra="adcbufCfg 0 1 0 1")),
    "no speed": (two_lane(MOVING), cfg(loops=64)),
    "three antennas": (two_lane(cube(**THREE)), cfg((1, 2, 4))),
    "one left out": (two_lane(cube(tx=(0, 2, 4, 1))), cfg((1, 4, 8, 2))),
    "TX1 and TX2": (two_lane(cube(tx=(0, 1))), cfg((1, 2), "% Platform:xWR18xx")),
    "signs": (
        two_lane(cube() * SIGNS),
        cfg(extra="compRangeBiasAndRxChanPhase 0" + " 1 0 -1 0" * 6),
    ),
    "range bias": (
        two_lane(cube([(12.5, 20, 2, 8)])),
        cfg(extra="compRangeBiasAndRxChanPhase .5" + " 1 0" * 12),
    ),
    "image band": (two_lane(cube() + 0.7 * cube(seed=2).conj()), cfg(adc="2 2")),
    "real": (words(cube().real), cfg(adc="2 0")),
    "falling ramp": (two_lane(cube(slope=-15e12) + SETTLING), cfg().replace("0 0 15", "0 0 -15")),
    "lost packet": (LOUD[: 1456 * 20] + bytes(1456) + LOUD[1456 * 21 :], cfg()),
    "one receiver": (two_lane(cube([(12, 0, 2, 8)])[:, :, :1]), cfg().replace("Cfg 15", "Cfg 1")),
}


@pytest.fixture
def detect(cli, write):
    def run(data, text, *flags):
        files = (write("a.bin", data), "--radar", write("a.cfg", text))
        status, out, err = cli("detect", *files, "--json", *flags)
        assert status == 0, err
        return json.loads(out), err

    return run


def places(result):
    rows = result["detections"]
    return sorted((row["range"], math.degrees(row["azimuth"]), row["range_rate"]) for row in rows)


def is_at(place, expected):
    """To a quarter of a Doppler cell of the shortest frame."""
    return np.all(np.abs(np.subtract(place, expected[:3])) < (0.3, 2, 0.25))


@pytest.mark.parametrize("name", ONE_MOVER)
def test_the_mover_is_the_only_row(detect, name):
    (place,) = places(detect(*ONE_MOVER[name])[0])
    assert is_at(place, (12, place[1], 2) if name == "one receiver" else MOVER)


@pytest.mark.parametrize(
    ("target", "arrays", "masks"),
    [((17.5, -24, -1.7, 9), {}, (1,)), ((12, 20, 8, 8), THREE, (1, 2, 4))],
)
def test_a_slow_and_an_aliased_mover(detect, target, arrays, masks):
    result, _ = detect(two_lane(cube([target], **arrays)), cfg(masks))
    (place,) = places(result)
    assert is_at(place, target)
    assert result["range_rates"][0] < place[2] < result["range_rates"][1]


def test_settling_hides_no_car_that_keeps_our_speed(detect):
    samples = cube([MOVER, *STREET, (30, -2, 0, 8)], loops=64) + SETTLING
    mover, car = places(detect(two_lane(samples), cfg(loops=64), "--speed", 5)[0])
    assert is_at(mover, MOVER)
    assert is_at(car, (30, -2, 0))


def test_no_list_is_cut(detect):
    movers = [(4 + index, 0, 2 + 3 * (index % 4), 8) for index in range(40)]
    found = places(detect(two_lane(cube(movers, loops=64)), cfg(loops=64))[0])
    assert len(found) == 40
    assert all(map(is_at, found, movers))


def test_it_says_what_it_assumed(detect):
    result, err = detect(*ONE_MOVER["TX1 and TX2"])
    for text in ("2 lanes", "I first", "xWR18xx", "TX1, TX2, 1 λ apart", "0 m/s assumed"):
        assert text in err
        assert text in " ".join(result["assumed"].values())
    assert "warning" not in err


def test_a_wrong_speed_changes_nothing_but_is_said(detect):
    plain, err = detect(*ONE_MOVER["no speed"])
    assert plain["own_speeds"] == pytest.approx([5], abs=0.05)
    assert "5.0 m/s, from the static scene" in err
    assert "warning" not in detect(*ONE_MOVER["no speed"], "--speed", 5.4)[1]
    told, err = detect(*ONE_MOVER["no speed"], "--speed", 18)
    assert told == plain
    assert "--speed is in m/s, not km/h" in err


def test_a_given_speed_serves_on_a_bare_road(detect):
    (row,) = detect(GOOD, cfg(), "--speed", 10)[0]["detections"]
    assert row["ground_speed"] - row["range_rate"] == pytest.approx(10 * math.cos(0.35), abs=0.2)


def test_an_empty_recording_is_no_empty_road(cli, write):
    _, out, err = cli("detect", write("a.bin", bytes(65536)), "--radar", write("a.cfg", cfg()))
    assert "cannot sense" in out
    assert "warning: 1 of 1 frame:" in err


def test_tracks(cli, write, tmp_path):
    frames = [cube([(12 + 0.2 * index, 20, 2, 8)], seed=index) for index in range(12)]
    files = (write("a.bin", two_lane(np.array(frames))), "--radar", write("a.cfg", cfg()))
    tracks = json.loads(cli("detect", *files, "--tracks", "--json")[1])["tracks"]
    assert len({track["id"] for track in tracks}) == 1
    last = [tracks[-1][key] for key in ("frame", "x", "y", "velocity_x", "velocity_y")]
    assert last == pytest.approx([11, 13.34, 4.86, 1.88, 0.68], abs=0.4)
    out = cli("detect", *files, "--tracks", "--plot", tmp_path / "d.png")[1].splitlines()
    assert [float(word) for word in out[-2].split()[2:]] == pytest.approx(last[1:], abs=0.06)
    assert (tmp_path / "d.png").read_bytes().startswith(b"\x89PNG")


@pytest.fixture
def real(cli, tmp_path):
    if not drive.is_present():
        pytest.skip(drive.ABSENT)
    return lambda block, *flags: cli(*drive.arguments(block, tmp_path), *flags)[1:]


def test_the_real_drive(real):
    result = json.loads(real("road_drive", "--tracks")[0])
    found, others = drive.score(result["detections"])
    assert found >= 0.9
    assert others <= 5
    far = [track["id"] for track in result["tracks"] if track["x"] > 40 and track["y"] > -3]
    assert len(set(far)) == 4  # the labelled cars ahead
    speeds = {int(label["frame"]): float(label["own_speed"]) for label in drive.labels()}
    assert result["own_speeds"] == pytest.approx(list(speeds.values()), abs=0.1)
    out, err = real("road_drive", "--speed", 20, "--frames", 5)
    assert json.loads(out)["detections"] == [r for r in result["detections"] if r["frame"] < 5]
    assert "not km/h" in err


def test_the_simulated_street_without_odometry():
    score = street.score(street.street(5.5, yaw_deg=5), seed=7, frames=6)
    assert score.found >= 0.8
    assert score.others <= 5
    assert score.speed_error < 0.15


def test_a_car_is_one_row_with_three_transmitters(real):
    """The labels are of the first block, 60 ms earlier, and their rates 7% lower."""
    rows = json.loads(real("road_drive_tdm")[0])["detections"]
    assert min(row["range"] for row in rows) > 1.5
    assert max(row["range"] for row in rows) < 31.5
    labels = [label for label in drive.labels() if label["mover"] == "D"]
    speeds = [
        [
            row["range_rate"] / float(label["range_rate"])
            for row in rows
            if row["frame"] == int(label["frame"])
            and -1 < row["range"] - float(label["range"]) < 5
            and abs(row["range"] * math.sin(row["azimuth"]) - 5.8) < 1.8  # the lane on the left
        ]
        for label in labels
        if float(label["range"]) < 30
    ]
    assert np.mean([len(found) == 1 for found in speeds]) >= 0.9
    assert [found[0] for found in speeds] == pytest.approx([1.07] * 20, abs=0.05)
