"""Lock a peer's path to the roadside: find its offsets, track them, and notice their loss."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cav_tap_scheduler.detection import spectrum
from cav_tap_scheduler.detection.decision import Offsets, PathStatus
from cav_tap_scheduler.detection.echoes import FINEST
from cav_tap_scheduler.detection.options import DetectorOptions
from cav_tap_scheduler.detection.path import Path, directions, sine_error
from cav_tap_scheduler.detection.sync.fitting import robust_fit
from cav_tap_scheduler.detection.sync.focus import Focus, focus
from cav_tap_scheduler.detection.sync.matching import (
    FEWEST_MARKS,
    MOST_MARKS,
    Landmarks,
    Pattern,
    chirp_times,
)
from cav_tap_scheduler.radar.steering import fast_phasor

# What is searched. Two followers may each be 100 ns and 1 ppm from the lead.
_CLOCK, _CARRIER, _JITTER = 250e-9, 2.5e-6, 30e-9
_CHANCE = 4.5  # deviations of a match that noise reaches in one search of a hundred
_SEEN = 10.0  # SINR from which a landmark counts as seen
_LEAST_KEPT = 0.5  # of an echo's power
_RETRIES = 3  # frames in a row with a whole search; after that, one in so many


class NoLockError(Exception):
    """The path must be left out."""

    def __init__(self, reason: str, status: PathStatus = PathStatus.NO_LOCK) -> None:
        super().__init__(reason)
        self.status = status


@dataclass(frozen=True)
class Locked:
    """The corrected path, its range profiles, and the chirps' phases that are still in them.

    `quality` is the share of the expected power that its echoes have.
    """

    path: Path
    profiles: np.ndarray
    phases: np.ndarray
    quality: float
    offsets: Offsets


class _Fit(NamedTuple):
    """The corrected `path`, its Doppler `offset` in cycles a slot, and who `agree`s."""

    pattern: Pattern
    focus: Focus
    path: Path
    offset: float
    agree: np.ndarray


def _agreeing(fit: _Fit) -> int:
    return int(fit.agree.sum())


class Lock:
    """One peer's range shift and walk, in cells, from frame to frame.

    Peers that stay lost are searched for in turns, and this is the peer's `turn`.
    """

    def __init__(self, options: DetectorOptions, turn: int) -> None:
        self._options, self._turn = options, turn
        self._refusal = ("too few objects of the roadside match its echoes", PathStatus.NO_LOCK)
        self._last: tuple[float, float] | None = None
        self._failures = 0

    def follow(self, path: Path, own: Path, marks: Landmarks, samples: np.ndarray) -> Locked:
        """`samples` are the whole frame's."""
        marks = _chosen(path, marks)
        if self._last is not None:
            shift, walk = self._last
            profiles = spectrum.range_profiles(samples, path.slots, path.followed + walk)
            pattern = Pattern.predict(dataclasses.replace(path, shift=shift), own, marks)
            steps = pattern.search(profiles, math.ceil(_JITTER * path.radar.bandwidth), 0)
            # At a standstill any static echo matches a little, and only the fine fit decides.
            # Of evenly spaced posts, the nearest shift is the likeliest.
            fits = [
                (self._fit(path, own, marks, profiles, shift + step), abs(step) / 2)
                for step, _, _ in steps[: 1 if pattern.is_spread else None]
            ]
            fit = max(fits, key=lambda pair: _agreeing(pair[0]) - pair[1])[0]
            if _agreeing(fit) > (FEWEST_MARKS if pattern.is_spread else MOST_MARKS / 2):
                return self._locked(fit, profiles, walk)
        if not Pattern.predict(path, own, marks).is_spread:
            raise NoLockError("the roadside shows no spread of speeds, as at a standstill")
        self._failures += 1
        # A peer that was locked before is most likely hidden, and will be back where it was.
        pause = _RETRIES * (2 if self._last is None else 4)
        if self._failures < _RETRIES or (self._failures + _RETRIES * self._turn) % pause == 0:
            try:
                for shift, walk, score in _acquire(path, own, marks, samples):
                    profiles = spectrum.range_profiles(samples, path.slots, path.followed + walk)
                    fit = self._fit(path, own, marks, profiles, shift)
                    # Evenly spaced posts agree in part at a wrong shift, so a faint one needs more.
                    if _agreeing(fit) > (
                        FEWEST_MARKS if score > 2 * _CHANCE else MOST_MARKS / 2 - 1
                    ):
                        return self._locked(fit, profiles, walk)
                self._refusal = (
                    "too few objects of the roadside match its echoes: they are hidden, or the "
                    f"timing is over {_CLOCK * 1e9:.0f} ns off, or the carrier over "
                    f"{_CARRIER * 1e6:g} ppm",
                    PathStatus.NO_LOCK,
                )
            except NoLockError as error:
                self._refusal = (str(error), error.status)
        raise NoLockError(*self._refusal)

    def _fit(
        self, path: Path, own: Path, marks: Landmarks, profiles: np.ndarray, shift: float
    ) -> _Fit:
        pattern = Pattern.predict(dataclasses.replace(path, shift=shift), own, marks)
        found = focus(pattern, profiles)
        return _Fit(pattern, found, *_aligned(pattern, found, self._options))

    def _locked(self, fit: _Fit, profiles: np.ndarray, walk: float) -> Locked:
        pattern, found, path, offset, agree = fit
        if found.kept < _LEAST_KEPT:
            raise NoLockError("the roadside is too faint to give the phase of its chirps")
        geometric = path.walk(pattern.slot - path.ahead)
        walk += float(np.mean((found.walk - geometric)[agree]))
        self._last, self._failures = (path.shift, walk), 0

        phases = found.phases * fast_phasor(offset * chirp_times(path))
        offsets = _offsets(path, walk, found, offset)
        return Locked(path, profiles, phases, found.kept, offsets)


def _acquire(
    path: Path, own: Path, marks: Landmarks, samples: np.ndarray
) -> list[tuple[int, int, float]]:
    """Search all the shifts and walks that the oscillators' limits allow."""
    radar, profiles = path.radar, spectrum.range_profiles(samples, path.slots, path.followed)
    expected = marks.snr * path.strength(path.look(marks.ranges, directions(marks.sines)))
    if not spectrum.holds_echo(profiles):
        if expected.max() < _SEEN * (profiles.size / radar.samples) ** 0.5:
            raise NoLockError("the roadside has too few single objects that both radars see")
        raise NoLockError("it is off or hidden, or its timing is far out", PathStatus.SILENT)
    walk = _CARRIER * path.frame_slots * radar.chirp_time * radar.bandwidth
    reach = _CLOCK * radar.bandwidth + _CARRIER * radar.carrier_frequency * radar.chirp_time + walk
    limits = min(math.ceil(reach), radar.samples // 2), math.ceil(walk)
    found = Pattern.predict(path, own, marks).search(profiles, *limits)
    return [match for match in found[:2] if match[2] > max(_CHANCE, found[0][2] / 2)]


def _chosen(path: Path, marks: Landmarks) -> Landmarks:
    """The landmarks that the peer should light best."""
    look = path.look(marks.ranges, directions(marks.sines))
    expected = marks.snr * path.strength(look) * (look.cell < path.radar.samples)
    if np.count_nonzero(expected > _SEEN) < FEWEST_MARKS:
        if np.count_nonzero(expected / path.lit(look) > _SEEN) >= MOST_MARKS:
            raise NoLockError("the platoon hides the roadside from it", PathStatus.SHADOWED)
        raise NoLockError("the roadside has too few single objects that both radars see")
    # A near landmark is loud, but so is the side of a vehicle there, which has the same Doppler.
    merit = np.abs(marks.ranges) ** 0.5 / (1 / (expected + 1e-9) + 1 / marks.outputs)
    best = np.argsort(-merit)
    return marks[best[expected[best] > _SEEN][:MOST_MARKS]]


def _aligned(
    pattern: Pattern, found: Focus, options: DetectorOptions
) -> tuple[Path, float, np.ndarray]:
    """Fit the peer's position, velocity, shift and Doppler offset to the landmarks.

    Returns the corrected path, that offset in cycles a slot, and which landmarks agree with them.
    """
    path, look, radar = pattern.path, pattern.look, pattern.path.radar
    bins_a_speed = path.cycles_a_speed * path.frame_slots
    across = 1j * look.outward
    # Moving the sender sideways turns its line of sight, and so changes its closing speed.
    by_place = (
        -across * (across * path.sender.velocity.conjugate()).real / look.distances * bins_a_speed
    )
    by_velocity, by_length = look.outward * bins_a_speed, -look.outward / (2 * radar.range_cell)
    zeros, ones = np.zeros(len(across)), np.ones(len(across))
    slopes = np.r_[
        np.c_[by_place.real, by_place.imag, by_velocity.real, by_velocity.imag, ones, zeros],
        np.c_[by_length.real, by_length.imag, zeros, zeros, zeros, ones],
    ]
    sideways = look.ranges * sine_error(radar, pattern.marks.outputs)
    noise = np.sqrt(1 / (found.sinr + 1e-9) + 1 / pattern.marks.outputs + 2 * FINEST**2)
    in_doppler = np.sqrt(
        noise**2 + pattern.marks.doppler_error**2 + np.abs(by_place * sideways / 2) ** 2
    )
    seen = found.sinr > _SEEN
    deviations = np.r_[in_doppler, noise] / np.tile(np.where(seen, 1, 1e-3), 2)

    turn = math.radians(options.heading_error_deg)
    place = math.hypot(2**0.5 * options.position_error, turn * abs(path.sender.position))
    speed = math.hypot(options.speed_error, turn * abs(path.sender.velocity))
    prior = np.array([place, place, options.speed_error, speed, radar.loops, len(spectrum.AROUND)])
    errors, left = robust_fit(slopes, np.r_[found.bins, found.cells], deviations, prior)
    sender = dataclasses.replace(
        path.sender,
        position=path.sender.position + complex(*errors[:2]),
        velocity=path.sender.velocity + complex(*errors[2:4]),
    )
    agree = seen & (np.abs(left).reshape(2, -1).max(axis=0) < 3)
    aligned = dataclasses.replace(path, sender=sender, shift=path.shift + float(errors[5]))
    return aligned, float(errors[4]) / path.frame_slots, agree


def _offsets(path: Path, walk: float, found: Focus, offset: float) -> Offsets:
    """The phases give the carrier up to whole cycles a slot. The walk gives those, or all of it."""
    radar = path.radar
    slot = walk / float(path.walk(1.0))
    if found.steadiness > _LEAST_KEPT:
        slot += math.remainder(found.frequency + offset - slot, 1)
    return Offsets((path.shift - walk / 2 + slot) / radar.bandwidth, slot / radar.chirp_time)
