"""What a TI chip or its capture card would not take of a platoon's frame."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from cav_tap_scheduler.formats.ti.cfg import TiConfig
from cav_tap_scheduler.planning.loops import CHIP_LOOPS, RATED_DUTY
from cav_tap_scheduler.platoon import carriers, timing
from cav_tap_scheduler.platoon.options import PlatoonOptions
from cav_tap_scheduler.radar.waveform import Radar

_SHORTEST_CHIRP = 13e-6  # s, on an AWR2243
_BLANK = 300e-6  # s between frames, as TI's rl_sensor.h asks
_BANDS = ((76e9, 81e9), (57e9, 64e9))
_LARGEST_OFFSET_AT_60 = 337.5e6  # Hz, of rl_sensor.h's startFreqVar
_CARD = (325e6, 706e6)  # bit/s that a DCA1000 carries by default, and at best
_LANE = 600e6  # bit/s of an LVDS lane into it
_FASTEST = {"wr16": 6.25e6, "wr18": 12.5e6, "wr68": 12.5e6}  # complex samples a second
_USUAL_CHIP = "wr18"


@dataclass(frozen=True)
class Frame:
    """A frame of `slots` chirps a loop. `base` is the configuration that it will join."""

    radar: Radar
    slots: int
    sampling_time: float
    base: TiConfig | None = None

    @property
    def duration(self) -> float:
        return self.slots * self.radar.loops * self.radar.chirp_time

    @property
    def pulse_period(self) -> float:
        """Between two triggers: the period that the nodes choose for this frame."""
        length = math.ceil((self.duration + 2 * PlatoonOptions.clock_error) * 1e3) / 1e3
        return math.ceil(length / timing.FRAME_PERIOD - 1e-9) * timing.FRAME_PERIOD

    @property
    def sweep(self) -> tuple[float, float]:
        """The lowest and highest frequency of a ramp."""
        if not self.base:
            half = self.radar.bandwidth / 2
            return self.radar.carrier_frequency - half, self.radar.carrier_frequency + half
        values = self.base.profile.values
        start = values["startGHz"] * 1e9
        end = start + values["slope"] * 1e6 * values["rampEnd"]
        return min(start, end), max(start, end)

    @property
    def bits_a_sample(self) -> int:
        adc = self.base and self.base.script.last("adcCfg")
        return 16 if adc and adc.whole("format") in (0, 3) else 32


def refusals(frame: Frame, carrier_offset: float = 0.0) -> Iterator[str]:
    """Why the chip cannot run it at all."""
    radar, base = frame.radar, frame.base
    senders = max(3, len(base.board.tx_places)) if base else 3
    if radar.tx_count > senders:
        yield f"it has {senders} transmit antennas, not {radar.tx_count}"
    if radar.rx_count > 4:
        yield f"it has 4 receive antennas, not {radar.rx_count}"
    if radar.loops > CHIP_LOOPS:
        yield f"it runs up to {CHIP_LOOPS} loops, not {radar.loops}"
    if radar.chirp_time < _SHORTEST_CHIRP:
        yield f"a chirp lasts at least 13 µs, not {radar.chirp_time * 1e6:g}"
    period = max(base.frame_period if base else 0, timing.FRAME_PERIOD)
    if frame.duration + _BLANK > period:
        yield (
            f"a frame of {frame.duration * 1e3:g} ms, with the {_BLANK * 1e6:g} µs that a chip "
            f"needs between frames, exceeds {period * 1e3:g} ms"
        )
    elif frame.duration > timing.LONGEST_FRAME:
        yield f"a lease covers a frame of {timing.LONGEST_FRAME * 1e3:g} ms, not a longer one"
    if not _is_in_band(frame, carrier_offset):
        low, high = ((edge + carrier_offset) / 1e9 for edge in frame.sweep)
        yield f"its band is 76 to 81 GHz, or 57 to 64, and the ramp sweeps {low:g} to {high:g} GHz"
    if frame.sweep[0] < _BANDS[0][0] - 1e9 and carrier_offset >= _LARGEST_OFFSET_AT_60:
        yield f"at 60 GHz, it adds under {_LARGEST_OFFSET_AT_60 / 1e6:g} MHz to the carrier"
    if base:
        end, ramp = base.profile.values["adcStart"], base.profile.values["rampEnd"]
        if (end := end + base.sampling_time * 1e6) > ramp + 0.01:
            yield f"sampling must end within the ramp of {ramp:g} µs, not after {end:g} µs"
        if chip := re.search("|".join(_FASTEST), base.script.platform.lower()):
            yield from _too_fast(frame, chip[0])


def doubts(frame: Frame) -> Iterator[str]:
    """What only some chips, some firmware or some set-ups take."""
    radar, period = frame.radar, frame.pulse_period
    if period > timing.FRAME_PERIOD:
        yield (
            f"a frame of {frame.duration * 1e3:.4g} ms would be a duty of "
            f"{frame.duration / timing.FRAME_PERIOD:.0%} at 10 Hz, which leaves no guard for the "
            f"clocks; the nodes take a period of {period * 1e3:g} ms"
        )
    if frame.duration > RATED_DUTY * period:
        most = math.floor(RATED_DUTY * period / frame.duration * radar.loops + 1e-9)
        yield (
            f"the duty is {frame.duration / period:.0%}, and TI's figures for life and power stop "
            f"at {RATED_DUTY:.0%}; {most} loops would keep within that"
        )
    if not _is_in_band(frame, carriers.LARGEST):
        yield (
            f"a solo pass adds up to {carriers.LARGEST / 1e6:g} MHz to the carrier, and the ramp "
            f"would then leave the chip's band; start it lower, or shorten it"
        )
    if not (frame.base and frame.base.script.platform):
        yield from _too_fast(frame, _USUAL_CHIP)
    bits = radar.samples * radar.rx_count * frame.bits_a_sample
    if (rate := bits / radar.chirp_time) > 2 * _LANE:
        yield (
            f"the chirps give {rate / 1e6:.0f} Mbit/s, and two LVDS lanes carry "
            f"{2 * _LANE / 1e6:.0f}; lengthen the idle time"
        )
    if (rate := bits * frame.slots * radar.loops / period) > _CARD[0]:
        advice = "lower its packet delay" if rate <= _CARD[1] else "take fewer loops or samples"
        yield (
            f"the samples come to {rate / 1e6:.0f} Mbit/s, and a DCA1000 carries "
            f"{_CARD[0] / 1e6:.0f} by default and {_CARD[1] / 1e6:.0f} at best; {advice}"
        )


def _is_in_band(frame: Frame, offset: float) -> bool:
    low, high = (round(edge + offset, -6) for edge in frame.sweep)
    return any(band[0] <= low and high <= band[1] for band in _BANDS)


def _too_fast(frame: Frame, chip: str) -> Iterator[str]:
    rate, most = (
        frame.radar.samples / frame.sampling_time,
        _FASTEST[chip] * 32 / frame.bits_a_sample,
    )
    if rate > most * (1 + 1e-6):
        yield f"an x{chip.upper()}xx samples at up to {most / 1e6:g} Msps, not {rate / 1e6:.4g}"
