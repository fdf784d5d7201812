import pytest
from hypothesis import given
from hypothesis import strategies as st

from cav_tap_scheduler import InputError, load_scenario
from cav_tap_scheduler.formats.ti import export
from cav_tap_scheduler.formats.ti.cfg import load_ti_config
from cav_tap_scheduler.formats.ti.limits import Frame
from cav_tap_scheduler.radar.waveform import Radar, chirp_mask
from rigs.captures import cfg

CFG = """% 60 µs chirps
channelCfg 15 7 0
profileCfg 0 77 20 6 40 0 0 50 1 32 1000 0 0 30
chirpCfg 0 0 0 0 0 0 0 1
chirpCfg 1 1 0 0 0 0 0 4
chirpCfg 2 2 0 0 0 0 0 2
frameCfg 0 2 4 0 50 1 0
"""
ODS = "antGeometry0" + " 0 0 -1 -1" * 3 + "\nantGeometry1" + " 0 -1 -1 0" * 3
ISK = (
    "antGeometry0 0 -1 -2 -3 -2 -3 -4 -5 -4 -5 -6 -7\nantGeometry1"
    + " -1" * 4
    + " 0" * 4
    + " -1" * 4
)
WIDE = "antGeometryCfg" + "".join(f" 0 {column}" for column in range(12)) + " 0.6 0.8"


def test_the_waveform(write):
    radar = load_ti_config(write("a.cfg", CFG)).radar
    expected = (78.1e9, 1.6e9, 60e-6)
    assert (radar.carrier_frequency, radar.bandwidth, radar.chirp_time) == pytest.approx(expected)
    assert (radar.tx_count, radar.rx_count, radar.loops, radar.samples) == (3, 4, 4, 32)
    text = "radar: {ti_cfg: a.cfg, loops: 1}\nvehicles: [{position: [0, 0]}]"
    from_scenario = load_scenario(write("s.yaml", text)).radar
    assert (from_scenario.chirp_time, from_scenario.loops) == (radar.chirp_time, 1)


def test_the_encoding_changes_nothing(write, saved_as):
    assert load_ti_config(write("a.cfg", saved_as(CFG))) == load_ti_config(write("b.cfg", CFG))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0 4\n", "0 4a\n", "line 5: chirpCfg: txMask: expected a number"),
        ("frameCfg 0 2", "frameCfg 0 3", "line 7: frameCfg: no chirpCfg defines chirp 3"),
        ("15 7 0", "15 5 0", "line 6: .*does not enable"),
        ("0 4\n", "0 5\n", "share chirps"),
        ("0 0 30", "0 0", "line 3: profileCfg: expected 14 values"),
        ("32 1000", "32 0", "sample rate above 0"),
        ("frameCfg", "%", "expected a frameCfg line"),
        ("4 0 50 1 0", "4 0 50 1 0 0", "fifth is the profile's samples"),
        ("% 60 µs chirps", "bpmCfg -1 1 0 1", "line 1: bpmCfg: BPM"),
        ("% 60 µs chirps", "bpmCfgAdvanced 1 1 12", "BPM"),
        ("% 60 µs chirps", "dfeDataOutputMode 3", "subframes"),
        ("frameCfg 0 2 4 0 50 1 0", "advFrameCfg 2 0 0 1 0", "subframes"),
        ("% 60 µs chirps", "dfeDataOutputMode 2", "continuous"),
        ("% 60 µs chirps", "% Platform:xWR68xx_AOP", "AOP"),
        ("% 60 µs chirps", ODS, "antGeometry0: .*one level row"),
        ("% 60 µs chirps", "chirpComnCfg 16 0 0 128 1 32 0", "IWRL6432"),
        ("% 60 µs chirps", '{"mmWaveDevices": []}', r"Studio \.json"),
        ("% 60 µs chirps", "<?xml version='1.0'?>", r"Studio \.xml"),
        ("% 60 µs chirps", "-- setup\nar1.ChanNAdcConfig(1, 1)", r"line 2: .*Studio \.lua"),
    ],
)
def test_errors_name_the_line(write, old, new, message):
    with pytest.raises(InputError, match=f"a.cfg.*{message}"):
        load_ti_config(write("a.cfg", CFG.replace(old, new)))


def test_configurations_as_users_saved_them(data):
    expected = {
        "AWR1843config": (2, 4, 16, 486.14e-6),
        "indoor_human_rcs": (2, 4, 32, 98e-6),
        "xWR1843_profile_3D": (3, 4, 32, 1014e-6),
    }
    for name, values in expected.items():
        radar = load_ti_config(data / "ti_cfg" / f"{name}.cfg").radar
        assert (radar.tx_count, radar.rx_count, radar.loops, radar.chirp_time) == pytest.approx(
            values
        )
    with pytest.raises(InputError, match=r"line 24: .*'4a'"):
        load_ti_config(data / "ti_cfg/1443es1_mid_range_3d.cfg")


@given(st.integers(1, 3), st.permutations(range(12)))
def test_an_exported_mask_reads_back(tmp_path_factory, antennas, slots):
    mask, path = chirp_mask(slots[:antennas], 12), tmp_path_factory.mktemp("ti") / "a.cfg"
    radar = Radar(chirp_time=6e-5, tx_count=antennas, rx_count=4)
    lines = export.chirp_lines(Frame(radar, 12, 3e-5), mask)
    path.write_text("\n".join(CFG.splitlines()[1:3] + lines))
    assert load_ti_config(path).antenna == mask


def test_what_one_chip_cannot_do_is_refused():
    with pytest.raises(InputError, match=r"3 transmit antennas, not 8.*at least 13 µs"):
        export.check(Frame(Radar(), 24, 8e-6))


@pytest.mark.parametrize(
    ("masks", "extra", "spacings", "antenna"),
    [
        ((1, 2), "", (2, 0.5), (0, 1)),
        ((1, 2), "% Platform:xWR16xx", (2, 0.5), (0, 1)),
        ((1, 2), "% Platform:xWR18xx", (1, 0.5), (0, 1)),
        ((1, 2), "channelCfg 15 7 0", (1, 0.5), (0, 1)),
        ((4, 1), "bpmCfg -1 0 0 1", (2, 0.5), (1, 0)),
        ((1, 2), ISK, (1, 0.5), (0, 1)),
        ((1, 2, 4), WIDE, (2.4, 0.6), (0, 1, 2)),
        ((1, 4, 8), "", (2, 0.5), (0, 1, 2)),
        ((1, 4, 8, 2), "", (2, 0.5), (0, 1, 2, -1)),
    ],
)
def test_the_board(write, capsys, masks, extra, spacings, antenna):
    config = load_ti_config(write("a.cfg", cfg(masks, extra)))
    assert (config.radar.tx_spacing, config.radar.rx_spacing) == pytest.approx(spacings)
    assert config.antenna == antenna
    assert ("txMask 2 are left out" in capsys.readouterr().err) == (-1 in antenna)


def test_doppler_division_is_refused(write):
    with pytest.raises(InputError, match="DDM"):
        load_ti_config(write("a.cfg", cfg((15, 15), "ddmPhaseShiftAntOrder 0 2 3 1")))


def test_a_falling_ramp(write):
    radar = load_ti_config(write("a.cfg", CFG.replace("0 0 50", "0 0 -50"))).radar
    assert (radar.carrier_frequency, radar.bandwidth) == pytest.approx((75.9e9, 1.6e9))


def test_a_scenario_is_told_of_the_image_band(write, capsys):
    load_ti_config(write("a.cfg", cfg(adc="2 0")))
    assert "up to 25.0 m only" in capsys.readouterr().err
