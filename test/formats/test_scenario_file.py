import math

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from cav_tap_scheduler import InputError, load_scenario
from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.formats.scenario_file import SHIPPED
from cav_tap_scheduler.formats.text import parse_number
from cav_tap_scheduler.scenario.description import GROUPS, NODE_GROUPS, Scenario
from cav_tap_scheduler.scenario.objects import Body, ForeignRadar, StockRadar
from cav_tap_scheduler.scenario.options import Barrier, Oscillator
from cav_tap_scheduler.settings import declared
from cav_tap_scheduler.simulation.trials import Trials
from rigs.cases import ROOT

CAR = "vehicles: [{position: [0, 0]}]\n"
TEXT = """# Straße, 90°
radar: {carrier_frequency: 79e9, chirp_time: 8e-6, tx_count: 4.0, tx_spacing: 2}
vehicles:
  - &car {position: [0, 0], velocity: [0, 20]}
  - {<<: *car, position: [1, -15], heading_deg: 80, name: no}
targets: [{position: [2, 40]}]
"""
BOMB = "a0: &a0 [x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(12)
)


def test_numbers_and_defaults(write):
    scenario = load_scenario(str(write("s.yaml", TEXT)))
    radar = scenario.radar
    assert (radar.carrier_frequency, radar.chirp_time, radar.tx_count) == (79e9, 8e-6, 4)
    assert scenario.names == ["vehicle_1", "no"]
    assert [math.degrees(pose.heading) for pose in scenario.poses] == pytest.approx([90, 80])
    assert scenario.poses[1].velocity == 20j


def test_the_encoding_changes_nothing(write, saved_as):
    assert load_scenario(write("a.yaml", saved_as(TEXT))) == load_scenario(write("b.yaml", TEXT))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CAR + "radar: {bandwith: 1e8}", "line 2: radar: unknown key 'bandwith'.*'bandwidth'"),
        (CAR + "radar:\n  carrier_frequency: 77", "line 3: radar.carrier_frequency: .* Hz, got 77"),
        (CAR + "radar: {tx_count: 2.5}", "tx_count: expected a whole number"),
        (CAR + "clutter: {cnr_db: .nan}", "cnr_db: expected a number"),
        (CAR + "clutter: 3", "clutter: expected keys and values"),
        (CAR + "watch: {range_min: 200}", "range_min: expected less than"),
        (CAR + "scheduler: {order: best}", "expected one of optimised"),
        (CAR + "version: 2", "reads 1, not 2"),
        (CAR + "trajectories: gone.csv", "line 2: trajectories: .*gone.csv: cannot be read"),
        (CAR + "targets: [{position: [9, 0], snr_db: 1, rcs_dbsm: 1}]", "or snr_db, not both"),
        (CAR + "roadside: {car_snr_db: 1, car_rcs_dbsm: 1}", "or car_snr_db, not both"),
        (CAR + "hardware: {sampling_time: 25e-6}", "hardware.sampling_time: .*8e-06 s"),
        (CAR + "road: {grain: 0.1}", "road.grain: expected at least 0.26 m"),
        (CAR + "foreign_radars: [{on: vehicle1}]", "did you mean 'vehicle_1'"),
        (CAR + "foreign_radars: [{on: vehicle_1, position: [0, 0]}]", "no pose of its own"),
        (CAR + "foreign_radars: [{position: [9, 0], slope: 16}]", "slope: expected Hz/s"),
        (CAR + "targets: [{position: [9, 0], moves: [{at: 1}]}]", "and a velocity"),
        (
            CAR
            + "targets: [{position: [9, 0], moves: [&m {at: 1, over: 2, velocity: [0, 1]}, *m]}]",
            "before the last ends at 3 s",
        ),
        (CAR + CAR, "line 2: the key 'vehicles' is given twice"),
        ("vehicles: [{position: [0, 1,5]}]", r"vehicles\[0\].position: expected \[x, y\]"),
        ("vehicles: [{velocity: [1, 0]}]", "expected a position"),
        ("vehicles: [{name: 1st, position: [0, 0]}]", "cannot be a ROS namespace"),
        ("vehicles: [&a {name: a, position: [0, 0]}, *a]", "'a' is given twice"),
        ("vehicles: [&a {position: [0, 0]}" + ", *a" * 70 + "]", "limits are 512 slots"),
        ("seed: 1", "vehicles: expected at least one"),
        ("vehicles: [", "not valid YAML"),
        ("", "empty"),
        (b"\x89PNG\0\0\1\2\3\4\5\6\7\x81", "binary"),
        (BOMB, "limit of 20000 values"),
        ("&a {<<: *a}", "alias refers to"),
        ("[" * 5000, "nested deeper"),
        ("#" * 300_000, "larger than the limit"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_errors_name_the_file_and_the_cause(write, text, message):
    with pytest.raises(InputError, match=f"s.yaml.*{message}"):
        load_scenario(write("s.yaml", text))


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_numbers_read_back_with_a_point_or_a_comma(value):
    assert parse_number(repr(value)) == value
    assert parse_number(repr(value).replace(".", ","), decimal_comma=True) == value


def test_a_comma_that_may_separate_thousands_is_refused():
    with pytest.raises(InputError, match="ambiguous"):
        parse_number("1,500")


def test_the_manual_has_every_key():
    manual = (ROOT / "docs/scenarios.md").read_text()
    groups = (kind for name, kind in GROUPS.items() if name not in NODE_GROUPS)
    for kind in (*groups, Scenario, Oscillator, Body, ForeignRadar, Barrier, StockRadar):
        assert [name for name, _, _ in declared(kind) if f"{name}`" not in manual] == []


def test_shipped_scenarios_are_found_by_name_and_a_file_of_that_name_wins(
    write, monkeypatch, tmp_path
):
    monkeypatch.chdir(tmp_path)
    assert {"road", "lane", "cut_in", "crossing", "child"} < SHIPPED.keys()
    assert all(load_scenario(name).detector == DetectorOptions() for name in SHIPPED)
    (tmp_path / "lane").mkdir()  # such as a bag
    write("road", CAR)
    assert [len(load_scenario(name).vehicles) for name in ("road", "lane")] == [1, 3]
    with pytest.raises(InputError, match=r"raod: no such file or shipped scenario.*'road'"):
        load_scenario("raod")


def test_a_released_scenario_keeps_its_echoes():
    """Commit 5cd9131 made these samples from this file, with these slots and this seed."""
    scenario = load_scenario(ROOT / "test/released/highway.yaml")
    trials = Trials(scenario, np.arange(24).reshape(8, 3).T, np.random.default_rng(7))
    samples = trials.next(scenario.targets)[0].samples
    released = [-15.29 + 0.18j, -15.17 + 0.11j, 0.58 - 4.52j, 0.38 + 4.24j]
    assert samples[0, [0, 1, 2, 23], [0, 3, 5, 7], [0, 80, 170, 255]] == pytest.approx(
        released, abs=0.05
    )


@pytest.mark.parametrize(
    ("more", "seconds"),
    [("}", 32e-6), (", samples: 32}", 60e-6), ("}\nhardware: {sampling_time: 2e-5}", 20e-6)],
)
def test_a_ti_configuration_gives_the_sampling_time_unless_overridden(write, more, seconds):
    text = "channelCfg 15 1 0\nprofileCfg 0 77 20 6 40 0 0 5 1 64 2000 0 0 30\n"
    write("a.cfg", text + "chirpCfg 0 0 0 0 0 0 0 1\nframeCfg 0 0 8 0 50 1 0")
    scenario = load_scenario(write("s.yaml", CAR + "radar: {ti_cfg: a.cfg" + more))
    assert scenario.sampling_time == pytest.approx(seconds)


@pytest.mark.parametrize("name", SHIPPED)
def test_a_scenario_is_the_same_as_a_dict_and_saved_again_by_pyyaml(name, write):
    content = yaml.safe_load(SHIPPED[name].read_text())
    saved = write("saved.yaml", yaml.safe_dump(content))
    assert load_scenario(content) == load_scenario(saved) == load_scenario(name)


def test_a_dict_may_hold_numpy_and_its_errors_name_the_key():
    vehicles = [{"position": place, "velocity": (np.float32(2), 0)} for place in np.eye(2) * 20]
    scenario = load_scenario({"vehicles": vehicles, "seed": np.int64(3), "traffic": "ONCE"})
    assert (scenario.poses[1].position, scenario.seed, scenario.traffic) == (20j, 3, "once")
    endless = {"vehicles": []}
    endless["vehicles"].append(endless)
    for content, text in (
        ({"vehicles": [{"position": [0, np.nan]}]}, r"^vehicles\[0\].position\[1\]: expected a"),
        ({"vehicles": vehicles, "seed": 10**5000}, "^seed: expected"),
        ({"vehicles": np.zeros(10**6)}, "limit of 20000"),
        ({}, "^vehicles: expected at least one"),
        (endless, "nested deeper"),
    ):
        with pytest.raises(InputError, match=text):
            load_scenario(content)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('targets: [{name: "\\UFFFFFFFF", position: [50, 0]}]', "an escape or a number"),
        ("targets: [{kind: bus, position: [50, 0]}]", "pedestrian, cyclist, car, truck"),
        ("targets: [{kind: car, snr_db: 3, position: [50, 0]}]", "this is for a point"),
        ("barriers: [{offset: 4}]", "needs a physical road"),
        ("road: {}\nbarriers: [{kind: wall}]", "expected an offset"),
        ("road: {}\nbarriers: [{offset: 4, start: 9, end: 2}]", "expected more than start"),
        ("road: {radius: -20}", "at least 50 m"),
    ],
)
def test_traffic_that_cannot_be_is_refused(write, text, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario(write("s.yaml", f"vehicles: [{{position: [0, 0]}}]\n{text}"))


def test_no_vehicle_is_named_after_the_shared_topics():
    with pytest.raises(InputError, match="v2v"):
        load_scenario({"vehicles": [{"name": "v2v", "position": [0, 0]}]})
