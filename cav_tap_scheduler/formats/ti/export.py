"""Write one vehicle's chirp mask as TI mmWave configuration lines."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from cav_tap_scheduler.errors import InputError, warn
from cav_tap_scheduler.formats.ti import limits
from cav_tap_scheduler.formats.ti.limits import Frame

NOTICE = (
    "Needs mmWaveLink or custom firmware: the SDK demo firmware rejects silent chirps. "
    "It has not been run on hardware."
)
_SYNC_IN = 2  # the only trigger that can align slots between vehicles
_REST = 820e-6  # s between two frames, in which the chip takes a new table of chirps
_EARLY = 1e-3  # s; a chip misses a pulse that comes within its period (AWR2243 data sheet, 7.9.2)
_LARGEST_OFFSET = (2**23 - 1) * 3.6e9 / 2**26  # Hz, of rl_sensor.h's startFreqVar: 450 MHz less 54


def check(frame: Frame, carrier_offset: float = 0.0) -> None:
    """Refuse what no chip would run, and warn of what some set-ups would not."""
    if refusals := list(limits.refusals(frame, carrier_offset)):
        raise InputError(f"one TI chip cannot run this schedule: {'; '.join(refusals)}")
    for doubt in limits.doubts(frame):
        warn(doubt)
    if frame.base and abs((period := _period(frame)) - frame.base.frame_period) > 2 * _EARLY:
        warn(
            f"the period of {frame.base.frame_period * 1e3:g} ms becomes {period * 1e3:g} ms: it "
            f"must hold the frame, and be under the {frame.pulse_period * 1e3:g} ms between "
            "triggers"
        )
    if frame.base and len(frame.base.tx_masks) < frame.radar.tx_count:
        enabled = sum(_tx_masks(frame))
        warn(f"the scenario has more transmit antennas than the .cfg; enable txMask {enabled}")


def chirp_lines(frame: Frame, antenna: Sequence[int], carrier_offset: float = 0.0) -> list[str]:
    """The chirpCfg and frameCfg lines for a mask, with `carrier_offset` in Hz."""
    radar, base, tx_masks = frame.radar, frame.base, _tx_masks(frame)
    profile, offset = base.profile.whole("id") if base else 0, min(carrier_offset, _LARGEST_OFFSET)
    lines, first = [f"% {NOTICE}"], 0
    for index, run in itertools.groupby(antenna):
        last = first + len(list(run)) - 1
        mask = tx_masks[index] if index >= 0 else 0
        lines.append(f"chirpCfg {first} {last} {profile} {int(offset)} 0 0 0 {mask}")
        first = last + 1
    samples = f" {radar.samples}" if base and "samples" in base.frame.values else ""
    period = _period(frame) * 1e3
    return [*lines, f"frameCfg 0 {first - 1} {radar.loops} 0{samples} {period:g} {_SYNC_IN} 0"]


def _tx_masks(frame: Frame) -> tuple[int, ...]:
    count = frame.radar.tx_count
    if frame.base and len(frame.base.tx_masks) >= count:
        return frame.base.tx_masks
    return (1, 4) if count == 2 else (1, 2, 4, 8)[:count]


def _period(frame: Frame) -> float:
    """The .cfg's own, if that will do."""
    own, longest = frame.base.frame_period if frame.base else 0.0, frame.pulse_period - _EARLY
    return own if frame.duration + _REST <= own <= longest + 1e-9 else longest
