"""Read the waveform of a TI mmWave configuration (.cfg).

The carrier is the frequency in the middle of the sampled part of the ramp, and the bandwidth is
what that part sweeps. A slot is the idle time and the ramp. The formats are those of TI's SDK 3.5,
with the eight-field frameCfg of an AWR294x.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from pathlib import Path

from cav_tap_scheduler.errors import located, quoted, warn
from cav_tap_scheduler.formats.text import read_text
from cav_tap_scheduler.formats.ti.board import Board, board_of
from cav_tap_scheduler.formats.ti.commands import Command, Script, parse_script
from cav_tap_scheduler.radar.waveform import Radar

MAX_BYTES = 256 * 1024
MAX_CHIRPS = 512


@dataclass(frozen=True)
class TiConfig:
    """`antenna` is the frame's chirp mask, and `tx_masks` the txMask of each of those antennas."""

    radar: Radar
    antenna: tuple[int, ...]
    tx_masks: tuple[int, ...]
    profile: Command
    frame: Command
    board: Board
    script: Script

    @property
    def frame_period(self) -> float:
        return self.frame.values["period"] * 1e-3

    @property
    def sampling_time(self) -> float:
        return self.radar.samples / (self.profile.values["ksps"] * 1e3)


def load_ti_config(path: Path, sets_watch: bool = True) -> TiConfig:
    """`sets_watch` says that the user chooses the ranges, and so must know of an image band."""
    text = read_text(path, MAX_BYTES)
    with located(f"{path}, "):
        config = _interpret(parse_script(text))
    if unknown := config.script.unknown:
        names = ", ".join(
            f"{quoted(command.name)} (line {command.line})" for command in unknown[:5]
        )
        more = f" and {len(unknown) - 5} more" if unknown[5:] else ""
        warn(f"{path}: unknown, and taken to leave the samples as they are: {names}{more}")
    used = {chirp.whole("txMask") for chirp in _frame_chirps(config.script, config.frame)}
    for mask in sorted(used - {0, *config.tx_masks}):
        warn(f"{path}: the chirps of txMask {mask} are left out, to keep an evenly spaced array")
    adc = config.script.last("adcCfg")
    if sets_watch and adc and adc.whole("format") != 1:
        reach = config.radar.samples * config.radar.range_cell / 2
        warn(
            f"{path}, line {adc.line}: adcCfg: real and complex 2x samples hold ranges up to "
            f"{reach:.1f} m only; keep watch.range_max below that"
        )
    return config


def _interpret(script: Script) -> TiConfig:
    _check_mode(script)
    channels, frame = script.needed("channelCfg"), script.needed("frameCfg")
    chirps = _frame_chirps(script, frame)
    profile = _profile(script, chirps)
    if frame.values.get("samples", profile.whole("samples")) != profile.whole("samples"):
        raise frame.refuse("expected 7 values, or 8 of which the fifth is the profile's samples")
    for chirp in chirps:
        if chirp.whole("txMask") & ~channels.whole("txMask") or chirp.whole("txMask") < 0:
            raise chirp.refuse("txMask names an antenna that channelCfg does not enable")
    used = [chirp.whole("txMask") for chirp in chirps]
    repeats = _repeats(used)
    used = used[: len(used) // repeats]
    board = board_of(script)
    masks, tx_spacing = board.row(_turns(script, frame, used))
    rx_count, stride = _receivers(channels)
    arrays = (len(masks), tx_spacing), (rx_count, board.rx_spacing * stride)
    if not 1 <= frame.whole("loops") <= 255:
        raise frame.refuse(f"expected 1 to 255 loops, got {frame.whole('loops')}")
    return TiConfig(
        _radar(profile, *arrays, frame.whole("loops") * repeats),
        tuple(masks.index(mask) if mask in masks else -1 for mask in used),
        masks,
        profile,
        frame,
        board,
        script,
    )


def _check_mode(script: Script) -> None:
    """Refuse the frames that are not plain time division."""
    mode = script.last("dfeDataOutputMode")
    if mode and (number := mode.numbers()[0]) != 1:
        kind = "subframes (advFrameCfg) are" if number == 3 else "a continuous wave is"
        raise mode.refuse(f"{kind} not supported; expected mode 1, with a frameCfg line")
    if (advanced := script.last("advFrameCfg")) and not mode:
        raise advanced.refuse("subframes are not supported; expected a frameCfg line alone")
    if advanced := script.last("advChirpCfg"):
        raise advanced.refuse("expected no variation from the profile")
    plain = [command for command in script.every("bpmCfg") if command.numbers(3, 4)[:-3] < [1]]
    coded = [command for command in plain[-1:] if command.numbers()[-3]]
    for command in coded + [c for c in script.every("bpmCfgAdvanced") if c.numbers(3)[2]]:
        raise command.refuse("BPM is not supported; expected antennas that take turns")


def _profile(script: Script, chirps: list[Command]) -> Command:
    profiles = {command.whole("id"): command for command in script.every("profileCfg")}
    chosen = chirps[0].whole("profile")
    if chosen not in profiles:
        raise chirps[0].refuse(f"no profileCfg defines profile {chosen}")
    for chirp in chirps:
        if chirp.whole("profile") != chosen:
            raise chirp.refuse("expected one profile for all the chirps of a frame")
        varies = chirp.values["dFreq"] != chirps[0].values["dFreq"]
        if varies or any(chirp.values[field] for field in ("dSlope", "dIdle", "dAdc")):
            raise chirp.refuse("expected no variation from the profile, but one dFreq for all")
    profile = profiles[chosen]
    start = profile.values["startGHz"] + chirps[0].values["dFreq"] * 1e-9
    return replace(profile, values=profile.values | {"startGHz": start})


def _turns(script: Script, frame: Command, used: list[int]) -> list[int]:
    """The txMasks that take turns in a loop."""
    masks = sorted(set(used) - {0})
    if not masks:
        raise frame.refuse("no chirp of the frame transmits")
    if any(first & second for first, second in itertools.combinations(masks, 2)):
        raise frame.refuse("expected antennas that take turns, not ones that share chirps")
    if len(used) - used.count(0) != len(masks):
        raise frame.refuse("expected each antenna once in a loop")
    doppler_division = script.last("ddmPhaseShiftAntOrder") or script.last("ddmCfg")
    if doppler_division and any(mask.bit_count() > 1 for mask in masks):
        raise doppler_division.refuse("DDM is not supported; expected antennas that take turns")
    return masks


def _frame_chirps(script: Script, frame: Command) -> list[Command]:
    """Only the chirps that frameCfg names count."""
    first, last = frame.whole("first"), frame.whole("last")
    if not 0 <= first <= last < MAX_CHIRPS:
        raise frame.refuse(f"expected 0 <= first <= last < {MAX_CHIRPS}, got {first} and {last}")
    table = {}
    for chirp in script.every("chirpCfg"):
        entries = range(max(chirp.whole("first"), first), min(chirp.whole("last"), last) + 1)
        table.update(dict.fromkeys(entries, chirp))
    for index in range(first, last + 1):
        if index not in table:
            raise frame.refuse(f"no chirpCfg defines chirp {index}")
    return [table[index] for index in range(first, last + 1)]


def _repeats(masks: list[int]) -> int:
    """How many times a loop repeats its own pattern."""
    counts = range(len(masks), 0, -1)
    return next(count for count in counts if masks[: len(masks) // count] * count == masks)


def _receivers(channels: Command) -> tuple[int, int]:
    """How many are enabled, and how many antennas apart."""
    if not 0 < channels.whole("rxMask") < 16:
        raise channels.refuse("expected rxMask to enable 1 to 4 antennas")
    enabled = bin(channels.whole("rxMask"))[2:].strip("0")
    stride = enabled.find("1", 1) if len(enabled) > 1 else 1
    if enabled != ("1" + "0" * (stride - 1)) * (enabled.count("1") - 1) + "1":
        raise channels.refuse("expected rxMask to enable evenly spaced antennas")
    return enabled.count("1"), stride


def _radar(
    profile: Command, transmit: tuple[int, float], receive: tuple[int, float], loops: int
) -> Radar:
    """Each array is a count and a spacing."""
    values, (tx_count, tx_spacing), (rx_count, rx_spacing) = profile.values, transmit, receive
    if values["ksps"] <= 0 or not values["slope"]:
        raise profile.refuse("expected a slope other than 0, and a sample rate above 0")
    sampling = values["samples"] / (values["ksps"] * 1e3)
    slope = values["slope"] * 1e12
    middle = values["adcStart"] * 1e-6 + sampling / 2
    with located(f"line {profile.line}: profileCfg: "):
        return Radar(
            carrier_frequency=values["startGHz"] * 1e9 + slope * middle,
            bandwidth=abs(slope) * sampling,
            chirp_time=(values["idle"] + values["rampEnd"]) * 1e-6,
            tx_count=tx_count,
            rx_count=rx_count,
            tx_spacing=tx_spacing,
            rx_spacing=rx_spacing,
            loops=loops,
            samples=profile.whole("samples"),
        )
