"""Write one vehicle's chirp mask as TI mmWave configuration lines."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from cav_tap_scheduler.errors import InputError, warn
from cav_tap_scheduler.formats.ti.cfg import TiConfig
from cav_tap_scheduler.radar.waveform import Radar

NOTICE = (
    "Needs mmWaveLink or custom firmware: the SDK demo firmware rejects silent chirps. "
    "It has not been run on hardware."
)
_SYNC_IN = 2  # the only trigger that can align slots between vehicles
_SHORTEST_CHIRP = 13e-6  # s, on an AWR2243
_BLANK = 300e-6  # s between frames, as TI's rl_sensor.h asks
_FRAME_PERIOD = 0.1  # s, the V2V cycle


def check_chip(radar: Radar, slot_count: int, base: TiConfig | None) -> None:
    period, duration = _period(radar, slot_count, base), _duration(radar, slot_count)
    limits = (
        (radar.tx_count <= 3, f"it has 3 transmit antennas, not {radar.tx_count}"),
        (radar.rx_count <= 4, f"it has 4 receive antennas, not {radar.rx_count}"),
        (radar.loops <= 255, f"it runs up to 255 loops, not {radar.loops}"),
        (
            radar.chirp_time >= _SHORTEST_CHIRP,
            f"a chirp lasts at least 13 µs, not {radar.chirp_time * 1e6:g}",
        ),
        (
            duration + _BLANK <= period,
            f"a frame of {duration * 1e3:g} ms, with the {_BLANK * 1e6:g} µs that a chip needs "
            f"between frames, exceeds {period * 1e3:g} ms",
        ),
    )
    if refusals := [reason for holds, reason in limits if not holds]:
        raise InputError(f"one TI chip cannot run this schedule: {'; '.join(refusals)}")


def chirp_lines(radar: Radar, antenna: Sequence[int], base: TiConfig | None = None) -> list[str]:
    """The chirpCfg and frameCfg lines for a mask. `base` is the configuration they will join."""
    tx_masks, profile = _tx_masks(radar, base), base.profile.whole("id") if base else 0
    lines, first = [f"% {NOTICE}"], 0
    for index, run in itertools.groupby(antenna):
        last = first + len(list(run)) - 1
        mask = tx_masks[index] if index >= 0 else 0
        lines.append(f"chirpCfg {first} {last} {profile} 0 0 0 0 {mask}")
        first = last + 1
    period = _period(radar, len(antenna), base)
    if base and period != base.frame_period:
        warn(
            f"the platoon's frame does not fit the period of {base.frame_period * 1e3:g} ms, "
            f"which is raised to {period * 1e3:g} ms"
        )
    samples = f" {radar.samples}" if base and "samples" in base.frame.values else ""
    frame = f"frameCfg 0 {first - 1} {radar.loops} 0{samples} {period * 1e3:g} {_SYNC_IN} 0"
    return [*lines, frame]


def _tx_masks(radar: Radar, base: TiConfig | None) -> tuple[int, ...]:
    if base and len(base.tx_masks) >= radar.tx_count:
        return base.tx_masks
    masks = (1, 4) if radar.tx_count == 2 else (1, 2, 4)
    if base:
        warn(f"the scenario has more transmit antennas than the .cfg; enable txMask {sum(masks)}")
    return masks


def _duration(radar: Radar, slot_count: int) -> float:
    return slot_count * radar.loops * radar.chirp_time


def _period(radar: Radar, slot_count: int, base: TiConfig | None) -> float:
    """The .cfg's own. A pass is longer than one radar's, so it may be raised to the V2V cycle."""
    own = base.frame_period if base else 0.0
    return own if _duration(radar, slot_count) + _BLANK <= own else max(own, _FRAME_PERIOD)
