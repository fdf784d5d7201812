"""What `detect` says: its rows, what it assumed, and what it doubts."""

from __future__ import annotations

import math
import sys
from collections import Counter
from typing import Any

from tqdm import tqdm

from cav_tap_scheduler.detection import status
from cav_tap_scheduler.detection.decision import Decision, Detection, PathStatus
from cav_tap_scheduler.detection.single import SingleRadar
from cav_tap_scheduler.errors import counted, warn
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.tracking.picture import Picture, Track

_FIELDS = ("range", "azimuth", "range_rate", "ground_speed", "snr_db")
_MOVERS = "frame  range (m)  azimuth (°)  range rate (m/s)  ground speed  SNR (dB)"
_TRACKS = "frame  track  ahead (m)  left (m)  velocity ahead (m/s)  velocity left"
_NOTCH = 2  # Doppler cells
_FEW = 1e-3  # of a frame's samples
_TOLERANCE = (0.5, 0.15)  # m/s, and share, by which a speedometer may be off


class Report:
    """Prints each frame's rows, or keeps them for one JSON object. Notices go to standard error."""

    def __init__(
        self, receiver: SingleRadar, speed: float | None, has_tracks: bool, keeps_rows: bool
    ) -> None:
        self._receiver, self._given, self._keeps_rows = receiver, speed, keeps_rows
        self._rows: dict[str, list[dict[str, Any]]] = {"detections": []}
        self._rows |= {"tracks": []} if has_tracks else {}
        self._assumed: dict[str, str] = {}
        self._numbers: dict[int, int] = {}
        self._speeds: list[float] = []
        self._measured: list[float] = []
        self._rates = (math.inf, -math.inf)
        self._troubles: Counter[str] = Counter()

    def assume(self, subject: str, text: str) -> None:
        self._assumed[subject] = text
        print(f"{subject.replace('_', ' ').capitalize()}: {text}", file=sys.stderr)

    def add(self, decision: Decision, picture: Picture | None) -> None:
        frame = len(self._speeds)
        self._note(decision, picture)
        tracks = (
            [_track(frame, self._number(track), track, decision.lead) for track in picture.tracks]
            if picture
            else []
        )
        if self._keeps_rows:
            self._rows["detections"] += [_mover(frame, mover) for mover in decision.detections]
            self._rows.get("tracks", []).extend(tracks)
            return
        if not frame:
            tqdm.write(_TRACKS if picture else _MOVERS)
        movers = [_mover_line(frame, mover) for mover in decision.detections]
        lines = map(_track_line, tracks) if picture else movers
        empty = _trouble(decision) or ("no track" if picture else "no mover")
        tqdm.write("\n".join(lines) or f"{frame:5d}  {empty}")

    def finish(self) -> dict[str, Any]:
        """Give the last notices, and return the JSON object."""
        frames = len(self._speeds)
        self.assume("own_speed", self._own_speed())
        self.assume("searched", self._searched())
        for trouble, count in self._troubles.items():
            warn(f"{count} of {counted(frames, 'frame')}: {trouble}")
        return {
            "frames": frames,
            "range_rates": self._rates,
            **self._rows,
            "own_speeds": self._speeds,
            "assumed": self._assumed,
        }

    def _note(self, decision: Decision, picture: Picture | None) -> None:
        velocity, (low, high) = decision.lead.velocity, self._receiver.range_rates
        speed = math.copysign(abs(velocity), velocity.real)
        self._speeds.append(speed)
        self._rates = (min(self._rates[0], low), max(self._rates[1], high))
        if self._receiver.is_measured:
            if not self._measured and self._given is not None:
                _check_speed(self._given, speed)
            self._measured.append(speed)
        self._troubles.update(status.problems(decision))
        if decision.repaired > _FEW:
            self._troubles["bursts or lost packets hit some samples, which were repaired"] += 1
        if picture and picture.omitted:
            self._troubles["there are too many tracks, and their list is cut"] += 1

    def _number(self, track: Track) -> int:
        """A platoon's ids are long, so that its vehicles agree on them. One radar can count."""
        return self._numbers.setdefault(track.id, len(self._numbers) + 1)

    def _searched(self) -> str:
        radar, watch, (low, high) = self._receiver.radar, self._receiver.watch, self._rates
        notch = _NOTCH * radar.blind_speed(self._receiver.slot_count) / radar.loops
        return (
            f"{watch.range_min:.1f} to {watch.range_max:.1f} m, ±{watch.azimuth_deg:g}°, and "
            f"{low:.1f} to {high:+.1f} m/s, into which faster rates alias; "
            f"movers within about {notch:.2g} m/s of the ground's rate are missed"
        )

    def _own_speed(self) -> str:
        frames, measured = len(self._speeds), self._measured
        if not measured:
            taken = "0 m/s assumed" if self._given is None else f"{self._given:g} m/s as given"
            advice = "; give --speed if the radar moved" if self._given is None else ""
            return f"{taken}, since no static scene showed it{advice}"
        low, high = (f"{round(speed, 1) + 0:.1f}" for speed in (min(measured), max(measured)))
        span = low if low == high else f"{low} to {high}"
        rest = "; the others keep the speed before them" if len(measured) < frames else ""
        share = f"{len(measured)} of {counted(frames, 'frame')}"
        return f"{span} m/s, from the static scene in {share}{rest}"


def _check_speed(given: float, measured: float) -> None:
    def agree(speed: float) -> bool:
        return math.isclose(speed, measured, abs_tol=_TOLERANCE[0], rel_tol=_TOLERANCE[1])

    if not agree(given):
        hint = "; --speed is in m/s, not km/h" if agree(given / 3.6) else ""
        warn(f"--speed is {given:g}, but the scene shows {measured:.1f} m/s, which is used{hint}")


def _trouble(decision: Decision) -> str:
    own = decision.statuses[0]
    return "" if own == PathStatus.USED else f"cannot sense: {own.name.lower()}"


def _mover(frame: int, mover: Detection) -> dict[str, Any]:
    return {"frame": frame} | {key: getattr(mover, key) for key in _FIELDS}


def _mover_line(frame: int, mover: Detection) -> str:
    return (
        f"{frame:5d} {mover.range:10.2f} {math.degrees(mover.azimuth):+12.1f} "
        f"{mover.range_rate:+17.2f} {mover.ground_speed:+13.2f} {mover.snr_db:9.1f}"
    )


def _track(frame: int, number: int, track: Track, radar: Pose) -> dict[str, Any]:
    """The position is from the radar, and the velocity is over the ground."""
    place = radar.local(track.position)
    position = {"x": place.real, "y": place.imag}
    velocity = {"velocity_x": track.velocity.real, "velocity_y": track.velocity.imag}
    return {"frame": frame, "id": number} | position | velocity


def _track_line(row: dict[str, Any]) -> str:
    return "{frame:5d} {id:6d} {x:10.1f} {y:+9.1f} {velocity_x:+21.1f} {velocity_y:+14.1f}".format(
        **row
    )
