"""What a TI .cfg says about the samples of a recording, beyond the waveform."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from cav_tap_scheduler.formats.ti.board import RECEIVERS
from cav_tap_scheduler.formats.ti.cfg import TiConfig
from cav_tap_scheduler.formats.ti.commands import Command, Script
from cav_tap_scheduler.radar.steering import phasor

_KINDS = ("real", "complex", "complex 2x", "real")  # by adcCfg's format; the last is "pseudo real"


@dataclass(frozen=True)
class Sampling:
    """`streamed` says that the chip's own firmware sent the samples, and so obeyed `swapped`.

    `correction` (slots, M, samples) multiplies I + jQ on a rising ramp. It is the calibration.
    """

    kind: str
    bits: int
    lanes: int
    swapped: bool
    streamed: bool
    falling: bool
    correction: np.ndarray | None

    @property
    def is_real(self) -> bool:
        return self.kind == "real"

    @property
    def band(self) -> float:
        """The share of the range cells that hold ranges. The others hold the image band."""
        return 1.0 if self.kind == "complex" else 0.5


def sampling_of(config: TiConfig) -> Sampling:
    script = config.script
    if (channels := script.needed("channelCfg")).whole("cascading"):
        raise channels.refuse("recordings of cascaded chips are not supported")
    kind, bits = "complex", 16
    if adc := script.last("adcCfg"):
        if adc.whole("bits") not in range(3) or adc.whole("format") not in range(4):
            raise adc.refuse("expected bits from 0 to 2, and a format from 0 to 3")
        kind, bits = _KINDS[adc.whole("format")], 12 + 2 * adc.whole("bits")
    swapped = interleaved = False
    if buffer := script.last("adcbufCfg"):
        real, swapped, apart, _ = map(bool, buffer.numbers(4, 5)[-4:])
        interleaved = not apart
        if real and kind != "real":
            raise buffer.refuse("it asks for real samples, but adcCfg for complex ones")
    return Sampling(
        kind,
        bits,
        lanes=4 if interleaved or re.search("wr(12|14|22)", script.platform.lower()) else 2,
        swapped=swapped,
        streamed=_is_streamed(script),
        falling=config.profile.values["slope"] < 0,
        correction=_correction(config),
    )


def _is_streamed(script: Script) -> bool:
    if not (stream := script.last("lvdsStreamCfg")):
        return False
    content, user_data = stream.numbers(3, 4)[-2:]
    if content not in (0, 1) or user_data:
        raise stream.refuse("expected a stream of ADC samples alone: format 1, and no user data")
    return bool(content)


def _correction(config: TiConfig) -> np.ndarray | None:
    script, radar = config.script, config.radar
    shifts = {
        int(config.profile.values["phase"]) >> 2 + 8 * (mask.bit_length() - 1) & 63
        for mask in config.tx_masks
    }
    if len(shifts) > 1:
        raise config.profile.refuse("txPhaseShifter: expected the same phase on every antenna")
    if (other := script.last("antennaCalibParams")) and np.ptp(_pairs(other.numbers(24, 32))):
        raise other.refuse("not supported; give the calibration as compRangeBiasAndRxChanPhase")
    gains, bias = np.ones((len(config.antenna), radar.rx_count), complex), 0.0
    if command := script.last("compRangeBiasAndRxChanPhase"):
        bias, *parts = command.numbers(17, 25, 33)
        gains *= _by_slot(config, command, _pairs(parts))
    if command := script.last("antPhaseRot"):
        gains *= _by_slot(config, command, np.array(command.numbers(8, 12)))
    if not bias and np.all(gains == 1):
        return None
    nearer = phasor(-bias / radar.range_cell * np.arange(radar.samples) / radar.samples)
    return (gains[..., None] * nearer).astype(np.complex64)


def _pairs(parts: list[float]) -> np.ndarray:
    return np.reshape(parts, (-1, 2)) @ np.array([1, 1j])


def _by_slot(config: TiConfig, command: Command, table: np.ndarray) -> np.ndarray:
    """TI's tables go by transmit antenna, then receive antenna, enabled or not: (slots, M)."""
    rows = table.reshape(-1, RECEIVERS)
    senders = np.array([(mask & -mask).bit_length() - 1 for mask in config.tx_masks])
    if senders.max() >= len(rows):
        raise command.refuse(f"it has no values for TX{senders.max() + 1}")
    enabled = config.script.needed("channelCfg").whole("rxMask")
    chosen = rows[senders][:, [index for index in range(RECEIVERS) if enabled >> index & 1]]
    if not 1e-3 < np.abs(chosen).min() <= np.abs(chosen).max() < 1e3:
        raise command.refuse("expected gains near 1 for every channel that is used")
    return chosen[list(config.antenna)]
