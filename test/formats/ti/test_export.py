import json
import re

import pytest

from cav_tap_scheduler.formats.ti.cfg import load_ti_config
from rigs.captures import cfg


@pytest.fixture
def export(cli, write):
    scenario = write("s.yaml", "vehicles: [{position: [0, 0]}, {position: [-15, 3]}]")
    options = ("export-ti", scenario, "--order", "interleaved", "--radar")
    return lambda text, *more: cli(*options, write("a.cfg", text), *more)


@pytest.mark.parametrize(
    ("masks", "frame", "exported", "warning"),
    [
        ((1, 4, 8), "32 0 128 50 1 0", "frameCfg 0 5 32 0 128 50 2 0", ""),
        ((1, 4), "32 0 50 1 0", "frameCfg 0 3 32 0 50 2 0", ""),
        ((1,), "32 0 128 250 1 0", "frameCfg 0 1 32 0 128 99 2 0", "250 ms becomes 99 ms"),
        ((1,), "32 0 100 1 0", "frameCfg 0 1 32 0 99 2 0", ""),
        ((1, 4), "32 0 5 1 0", "frameCfg 0 3 32 0 99 2 0", "5 ms becomes 99 ms"),
    ],
)
def test_the_period_holds_the_frame_and_ends_before_the_next_trigger(
    export, masks, frame, exported, warning
):
    status, out, err = export(cfg(masks).replace("32 0 100 1 0", frame))
    assert (status, out.splitlines()[-1]) == (0, exported)
    assert {int(line.split()[-1]) for line in out.splitlines()[1:-1]} == {0, *masks}
    assert warning in err if warning else not err


PROFILE = "77 20 6 40 0 0 15 1 128 5000"


@pytest.mark.parametrize(
    ("profile", "loops", "platform", "status", "named"),
    [
        ("77 26.6 6 40 0 0 15 1 128 5000", 250, "", 2, "99.9 ms, with the 300 µs"),
        ("80.5 20 6 40 0 0 15 1 128 5000", 32, "", 2, "sweeps 80.5 to 81.1 GHz"),
        ("76.2 20 6 40 0 0 -15 1 128 5000", 32, "", 2, "sweeps 75.6 to 76.2 GHz"),
        ("77 20 6 30 0 0 15 1 128 5000", 32, "", 2, "within the ramp of 30 µs"),
        ("77 20 6 40 0 0 15 1 128 15000", 32, "xWR18xx", 2, "up to 12.5 Msps, not 15"),
        ("77 20 6 40 0 0 15 1 128 15000", 32, "", 0, "up to 12.5 Msps, not 15"),
        ("80.2 20 6 40 0 0 15 1 128 5000", 32, "", 0, "a solo pass adds up to 450 MHz"),
        (PROFILE, 192, "", 0, "duty is 69%.* 138 loops"),
        ("77 26 6 40 0 0 15 1 128 5000", 250, "", 0, "duty of 99%.* period of 200 ms"),
        ("77 20 6 40 0 0 15 1 256 10000", 192, "", 0, "377 Mbit/s.*lower its packet delay"),
        ("77 15 4 45 0 0 15 1 512 12500", 192, "", 0, "755 Mbit/s.*fewer loops"),
        ("77 3 4 45 0 0 15 1 512 12500", 8, "", 0, "two LVDS lanes"),
    ],
)
def test_what_a_chip_or_its_card_rejects_is_named(export, profile, loops, platform, status, named):
    extra = f"% Platform:{platform}" * bool(platform)
    ended, _, err = export(cfg((1, 2, 4), extra, loops).replace(PROFILE, profile))
    assert ended == status and re.search(named, err), err


def test_the_solo_pass_keeps_the_frame_on_another_carrier(export, write):
    text = cfg((1, 4))
    shared, solo = (json.loads(export(text, "--json", *more)[1]) for more in ([], ["--solo"]))
    assert solo["antenna"] == shared["solo_antenna"] == [0, 1, 0, 1]
    assert solo["lines"][-1] == shared["lines"][-1] and solo["carrier_offset"] >= 240e6
    assert all(int(line.split()[4]) * 2**26 / 3.6e9 < 2**23 for line in solo["lines"][1:-1])
    before, after = (
        load_ti_config(write("b.cfg", text + "\n".join(each["lines"]))).radar
        for each in (shared, solo)
    )
    moved = after.carrier_frequency - before.carrier_frequency
    assert moved == pytest.approx(solo["carrier_offset"], abs=60)
