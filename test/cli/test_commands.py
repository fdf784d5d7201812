import csv
import json

import numpy as np
import pytest

from cav_tap_scheduler.formats.ti.cfg import load_ti_config
from rigs.cases import EXPECTED, REFERENCE

TINY = REFERENCE / "tiny.yaml"
PNG = b"\x89PNG"


def test_plan(cli, tmp_path):
    status, out, _ = cli("plan", TINY, "--json", "--plot", tmp_path / "p.png")
    result, expected = json.loads(out), EXPECTED["tiny"]
    assert (status, np.shape(result["slots"])) == (0, (2, 4))
    assert result["sinr_db"] == pytest.approx(expected["best_known_db"], abs=0.01)
    for key, within in (
        ("sequential_db", 0.01),
        ("interleaved_db", 0.01),
        ("random_median_db", 0.3),
    ):
        assert result[key] == pytest.approx(expected[key], abs=within)
    assert (tmp_path / "p.png").read_bytes().startswith(PNG)


def test_plan_of_a_long_frame_stands_beside_the_baselines(cli, tmp_path):
    result = json.loads(cli("plan", "lane", "--json", "--plot", tmp_path / "p.png")[1])
    figures = result["long_frame"]
    assert figures["first_blind_speed"] == pytest.approx(5.41, abs=0.01)
    for name in ("sequential", "interleaved", "random_median"):
        assert figures["plan"]["blind_speed_db"] > figures[name]["blind_speed_db"] + 1
        assert figures["plan"]["alias_db"] > figures[name]["alias_db"]
        assert result[f"{name}_db"] == pytest.approx(result["sinr_db"], abs=1.5)  # the walker's
    assert (tmp_path / "p.png").read_bytes().startswith(PNG)
    text = cli("plan", "lane", "--order", "sequential")[1]
    assert text.count(f"{figures['sequential']['blind_speed_db']:.1f}") == 2


def test_roc_counts_no_path_that_is_in_shadow(cli, tmp_path):
    def gain_db(name):
        out = cli("roc", name, "--trials", 100, "--json", "--out", tmp_path / "r.csv")[1]
        sinr = {
            p["vehicles"]: p["sinr_db"]
            for p in json.loads(out)["points"]
            if p["order"] == "optimised"
        }
        return sinr[3] - sinr[1]

    assert gain_db("lane") < 0.5 < gain_db("road")


def test_roc_keeps_a_file_name_as_text(cli, write, tmp_path):
    scenario = write(r"=$\frac$.yaml", TINY.read_text())
    files = ("--out", tmp_path / "r.png", "--csv", tmp_path / "r.csv")
    status, out, err = cli("roc", scenario, "--trials", 1000, "--snr", 15, "--json", *files)
    rows = list(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))
    assert (status, len(rows)) == (0, len(json.loads(out)["points"]))
    assert rows[0]["scenario"].startswith("'=")
    assert "100%" in err
    assert (tmp_path / "r.png").read_bytes().startswith(PNG)


def test_detect_on_a_real_frame(cli, data, tmp_path):
    files = (data / "radar/two_movers.npy", "--radar", data / "radar/two_movers.cfg")
    found = json.loads(cli("detect", *files, "--json", "--plot", tmp_path / "d.png")[1])[
        "detections"
    ]
    assert [d["range"] for d in found[:2]] == pytest.approx([2.95, 2.95], abs=0.1)
    assert found[0]["range_rate"] == pytest.approx(0.58, abs=0.05)
    assert -0.87 < found[1]["range_rate"] < -0.44
    assert min(abs(d["range"] - 5.22) for d in found) > 0.3
    assert (tmp_path / "d.png").read_bytes().startswith(PNG)


def test_detect_reads_the_sign_of_ti_samples(cli, write, tmp_path):
    text = "channelCfg 15 1 0\nprofileCfg 0 77 20 6 80 0 0 20 1 64 1000 0 0 30\n"
    cfg = write("a.cfg", text + "chirpCfg 0 0 0 0 0 0 0 1\nframeCfg 0 0 32 0 50 1 0")
    radar, rng = load_ti_config(cfg).radar, np.random.default_rng(0)
    distance = 3 + 2.0 * radar.chirp_time * np.arange(32)[:, None, None]  # receding
    beat = 2 * distance / radar.wavelength + distance / radar.range_cell * np.arange(64) / 64
    noise = rng.normal(size=(2, 32, 4, 64, 2)) @ [1, 1j]
    np.save(tmp_path / "a.npy", np.exp(2j * np.pi * beat) + noise)
    found = json.loads(cli("detect", tmp_path / "a.npy", "--radar", cfg, "--json")[1])["detections"]
    assert [d["frame"] for d in found] == [0, 1]
    assert (found[0]["range"], found[0]["range_rate"]) == pytest.approx((3, 2), abs=0.1)


def test_export_ti(cli):
    scenario = REFERENCE / "single_chip.yaml"
    slots = json.loads(cli("plan", scenario, "--json")[1])["slots"][1]
    result = json.loads(cli("export-ti", scenario, "--vehicle", "vehicle_2", "--json")[1])
    assert [result["antenna"][slot] for slot in slots] == [0, 1, 2]
    assert "not been run on hardware" in result["lines"][0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plan", "gone.yaml"], "gone.yaml: cannot be read"),
        (["plan", TINY, "--plot", "gone/p.png"], "does not exist"),
        (["plan", TINY, "--plot", "p.doc"], "ends in .png"),
        (["demo", "--vehicles", "0"], "at least 1"),
        (["demo", "--trajectories", TINY], "expected a header"),
        (["export-ti", TINY], "3 transmit antennas, not 4"),
        (["export-ti", TINY, "--out", TINY], "is an input"),
        (["export-ti", TINY, "--vehicle", "vehicle1"], "did you mean 'vehicle_1'"),
    ],
)
def test_bad_input_gives_one_line(cli, arguments, message):
    status, out, err = cli(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
