import csv
import json
import subprocess
import sys

import numpy as np
import pytest

from cav_tap_scheduler.formats.ti.cfg import load_ti_config
from rigs.cases import EXPECTED, REFERENCE, ROOT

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
        (["plan", TINY, "--plot", "p" * 300 + ".png"], "too long"),
        (["plan", "s" * 300], "too long"),
        (["plan", TINY, "--order", "0,1/2,3"], "expected 2 rows of 4 slots"),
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


OWN = [[7, 0, 2, 5], [1, 6, 3, 4]]


@pytest.mark.parametrize(
    "content",
    [json.dumps({"slots": OWN}), json.dumps(OWN, indent=1),
     "sep=;\ntx0;tx1;tx2;tx3\n7;0;2;5\r\n1;6;3;4\r\n",
     "# by savetxt\n7.0e+00 0.0e+00 2.0e+00 5.0e+00\n1.0e+00 6.0e+00 3.0e+00 4.0e+00\n"],
)  # fmt: skip
def test_an_own_order_is_read_from_a_file(cli, write, content):
    file = write("order.png", content)
    result = json.loads(cli("plan", TINY, "--order", file, "--json")[1])
    assert (result["order"], result["slots"]) == ("own", OWN)
    assert "is an input" in cli("plan", TINY, "--order", file, "--plot", file)[2]


def test_roc_draws_an_own_order_and_any_size(cli, tmp_path):
    def points(*more):
        out = cli("roc", TINY, "--trials", 100, "--json", "--out", tmp_path / "r.png", *more)[1]
        return {(p["vehicles"], p["order"]): p["sinr_db"] for p in json.loads(out)["points"]}

    own = points("--order", "0,1,2,3/4,5,6,7")
    assert own[2, "own"] == pytest.approx(EXPECTED["tiny"]["sequential_db"], abs=0.01)
    assert {size for size, _ in points("--vehicles", 4)} == {1, 2, 4}


def test_plan_passes_over_a_target_behind_the_lead_and_tells_of_loops(cli, write):
    text = (ROOT / "test/released/0.2.0/road.yaml").read_text().replace("[70, -8]", "[-45, 7]")
    status, out, err = cli("plan", write("s.yaml", text), "--order", "sequential")
    assert status == 0 and "the first that it sees" in err
    assert "138  within the duty of 50%" in out


def test_a_long_plan_shows_its_progress(cli):
    assert "Planning" in cli("plan", TINY, "--budget", 2.3)[2]


@pytest.mark.parametrize("name", ["drive.csv", "link.csv", "s.yaml"])
def test_no_output_replaces_a_file_that_the_scenario_names(cli, write, tmp_path, name):
    drive = write("drive.csv", text := "time,vehicle,x,y\n0,a,0,0\n1,a,20,0\n")
    (tmp_path / "link.csv").hardlink_to(drive)
    scenario = write("s.yaml", "trajectories: drive.csv\ntargets: [{position: [60, 0]}]")
    for command in (["roc", scenario, "--csv"], ["export-ti", scenario, "--out"]):
        assert "is an input" in cli(*command, tmp_path / name)[2]
    assert drive.read_text() == text


def test_a_full_disk_under_the_output_gives_one_line():
    program = "import sys; from cav_tap_scheduler.cli.main import main; sys.exit(main())"
    command = [sys.executable, "-c", program, "plan", TINY, "--order", "random"]
    with open("/dev/full", "w") as full:
        ended = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (ended.returncode, ended.stderr.count("\n")) == (2, 1) and "No space" in ended.stderr


def test_a_stock_radar_gets_no_slots(cli, write):
    text = "vehicles:\n- {position: [0, 0], stock_radars: [{}]}\n"
    assert "no slots to share" in cli("plan", write("s.yaml", text))[2]
    mixed = write("s.yaml", text + "- {name: b, position: [-9, 0]}")
    result = json.loads(cli("plan", mixed, "--order", "sequential", "--json")[1])
    assert (result["vehicles"], result["slots"]) == (["b"], [list(range(8))])
