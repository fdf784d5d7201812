"""Recorded drives: a table with a row for each position, or OpenACC's with one for each time."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cav_tap_scheduler.errors import InputError, counted, located, quoted, warn
from cav_tap_scheduler.formats.drives import values
from cav_tap_scheduler.formats.drives.labels import namespaces
from cav_tap_scheduler.formats.drives.table import TITLE_ROWS, Table, read_table
from cav_tap_scheduler.formats.text import read_guessing
from cav_tap_scheduler.radar.geometry import FARTHEST, FASTEST
from cav_tap_scheduler.radar.waveform import MAX_VEHICLES
from cav_tap_scheduler.scenario.recording import Recording, Track

MAX_BYTES = 64 * 1024 * 1024
MAX_DURATION = 6 * 3600.0
_WGS84 = (6378137.0, 6.69437999014e-3)  # equatorial radius, squared eccentricity
_DRIVING = (0.5, 80.0)  # m/s
_LATE = 1.0  # s after the first position of any vehicle
# What each column may be called, the preferred name first.
_NAMES = {
    "time": ("time", "timestamp", "stamp", "t", "datetime", "date_time", "timestep_time"),
    "vehicle": ("vehicle", "vehicle_id", "vehicle id", "veh_id", "car", "track_id", "name", "id"),
    "x": ("x", "easting", "east", "vehicle_x"),
    "y": ("y", "northing", "north", "vehicle_y"),
    "lon": ("lon", "longitude", "lng", "long"),
    "lat": ("lat", "latitude"),
}
_OTHER_FILES = {
    r"(?m)^\$G[A-Z]{4},": "an NMEA log",
    r"<(fcd-export|netstate)\b": "SUMO's XML, which its xml2csv.py turns into a table",
    r"<gpx\b": "a GPX track",
    r"<kml\b": "a KML file",
    r"\A\s*<": "XML",
    r"\A\s*[{\[]": "JSON",
}

_Say = Callable[[str], None]


class _Rows(NamedTuple):
    """One vehicle's rows of the table, and its positions in them."""

    rows: np.ndarray
    points: np.ndarray


def load_trajectories(path: Path) -> Recording:
    def say(text: str) -> None:
        warn(f"{path}, {text}")

    text, in_code_page = read_guessing(path, MAX_BYTES)
    with located(f"{path}, "):
        if not (table := read_table(text, _choose)):
            raise InputError(_no_header(text))
        times = values.seconds(table, "time")
        is_wide = not table.columns.keys() & {"x", "lon"}
        vehicles = _wide(table, say) if is_wide else _long(table, in_code_page, say)
        vehicles = _timed(table, times, vehicles, say)
        if any(key.startswith("lon") for key in table.columns):
            vehicles = _projected(table, vehicles)
        tracks = _tracks(times * _time_unit(table, times, vehicles, say), vehicles)
    _tell_of_dropouts(tracks, say)
    return Recording(path, tracks if is_wide else _front_to_back(tracks))


def _choose(names: list[str]) -> dict[str, str]:
    """Metres where a table has them; else longitude and latitude."""
    found = {key: name for key, each in _NAMES.items() for name in each[::-1] if name in names}
    if "time" not in found:
        return {}
    plain = [pair for pair in (("x", "y"), ("lon", "lat")) if set(pair) <= set(found)]
    keys = ("time", "vehicle", *(plain[0] if plain else ()))
    long = {key: found[key] for key in keys if key in found}
    if plain and "vehicle" in found:
        return long
    for x, y in (("e", "n"), ("lon", "lat")):
        numbered = (re.fullmatch(rf"{x}(\d{{1,4}})", name) for name in names)
        cars = sorted((car[1] for car in numbered if car), key=int)
        if any(y + car in names for car in cars):
            present = (axis + car for car in cars for axis in (x, y) if axis + car in names)
            return {"time": found["time"]} | {name: name for name in present}
    return long if plain else {}


def _no_header(text: str) -> str:
    kinds = (kind for pattern, kind in _OTHER_FILES.items() if re.search(pattern, text[:20_000]))
    return (
        f"lines 1 to {TITLE_ROWS}: {f'this is {kind}; ' if (kind := next(kinds, '')) else ''}"
        "expected a header with time, vehicle, and x and y in metres or lon and lat; "
        "or OpenACC's with Time, E1, N1, ..."
    )


def _points(table: Table, x: str, y: str) -> np.ndarray:
    units = values.ANGLES if x.startswith("lon") else values.LENGTHS
    points = values.numbers(table, x, units) + 1j * values.numbers(table, y, units)
    for row in np.flatnonzero(np.maximum(abs(points.real), abs(points.imag)) > FARTHEST):
        raise InputError(f"line {table.lines[row]}: expected {x} and {y} within {FARTHEST:g} m")
    return points


def _long(table: Table, in_code_page: bool, say: _Say) -> dict[str, _Rows]:
    points = _points(table, *list(table.columns)[-2:])
    labels = table.columns["vehicle"].cells if "vehicle" in table.columns else ["1"] * len(points)
    names = namespaces(zip(table.lines, labels, strict=True), in_code_page, say)
    owners, has_point = np.array([names.get(label, "") for label in labels]), ~np.isnan(points)
    for row in np.flatnonzero(has_point & (owners == "")) if labels else ():
        raise InputError(f"line {table.lines[row]}: column vehicle: expected a name or a number")
    vehicles = {}
    for name in dict.fromkeys(names.values()):
        line, rows = table.lines[np.argmax(owners == name)], np.flatnonzero(owners == name)
        if len(rows := rows[has_point[rows]]) == 1:
            raise InputError(f"line {line}: {name!r} has one position; is it misspelt?")
        if not len(rows):
            say(f"line {line}: {name!r} never has a position, and is left out")
        vehicles[name] = _Rows(rows, points[rows])
    return vehicles


def _wide(table: Table, say: _Say) -> dict[str, _Rows]:
    firsts, vehicles = [key for key in table.columns if key.startswith(("e", "lon"))], {}
    if len(firsts) > MAX_VEHICLES:
        raise InputError(f"the header: more than the limit of {MAX_VEHICLES} vehicles")
    for x in firsts:
        y, name = x.replace("e", "n").replace("lon", "lat"), f"vehicle_{int(x.lstrip('elon'))}"
        points = _points(table, x, y) if y in table.columns else np.zeros(0)
        if len(rows := np.flatnonzero(~np.isnan(points))) < 2:
            say(f"columns {x} and {y}: {name} has no positions, and is left out")
        vehicles[name] = _Rows(rows, points[rows])
    return vehicles


def _timed(
    table: Table, times: np.ndarray, vehicles: dict[str, _Rows], say: _Say
) -> dict[str, _Rows]:
    """Those with two positions or more, in the order of time and without repeated rows."""
    result, untimed = {}, set()
    for name, (rows, points) in vehicles.items():
        untimed |= set(rows[np.isnan(times[rows])].tolist())
        order = np.argsort(times[rows], kind="stable")[: np.isfinite(times[rows]).sum()]
        rows, points = rows[order], points[order]
        is_new = np.diff(times[rows], prepend=-np.inf) > 0
        for row in rows[~is_new & (points != np.roll(points, 1))]:
            line = table.lines[row]
            raise InputError(f"line {line}: a second position of {quoted(name)} at this time")
        if is_new.sum() >= 2:
            result[name] = _Rows(rows[is_new], points[is_new])
    if not result:
        raise InputError("all rows: expected at least two positions of one vehicle")
    if untimed:
        line = table.lines[min(untimed)]
        say(f"line {line}: left out {counted(len(untimed), 'row')} with no time")
    return result


def _projected(table: Table, vehicles: dict[str, _Rows]) -> dict[str, _Rows]:
    """Metres east and north of the first fix. Some campaigns give radians, some degrees."""
    every = np.concatenate([points for _, points in vehicles.values()])
    has_unit = any(c.unit for key, c in table.columns.items() if key.startswith(("lon", "lat")))
    in_radians = abs(every.imag).max() <= np.pi / 2 and abs(every.real).max() <= np.pi
    unit = 1.0 if has_unit or in_radians else np.pi / 180
    if abs(every.imag).max() * unit > np.pi / 2:
        raise InputError("column lat: expected -90 to 90 degrees; are lon and lat swapped?")
    if np.median(abs(every)) * unit > 0.02:  # a receiver with no fix writes zeros
        known = {name: (rows, points, points != 0) for name, (rows, points) in vehicles.items()}
        vehicles = {n: _Rows(r[has], p[has]) for n, (r, p, has) in known.items() if has.sum() > 1}
        every = every[every != 0]
    (radius, eccentricity), origin = _WGS84, complex(every[0]) * unit
    flattening = 1 - eccentricity * np.sin(origin.imag) ** 2
    east = radius / flattening**0.5 * np.cos(origin.imag)
    north = radius * (1 - eccentricity) / flattening**1.5

    def metres(angles: np.ndarray) -> np.ndarray:
        return np.angle(np.exp(1j * angles.real)) * east + 1j * angles.imag * north

    return {
        name: _Rows(r, metres(points * unit - origin)) for name, (r, points) in vehicles.items()
    }


def _time_unit(table: Table, times: np.ndarray, vehicles: dict[str, _Rows], say: _Say) -> float:
    """1, unless the speeds show milliseconds. Other speeds that no platoon has are named."""
    steps = [(abs(np.diff(points)), np.diff(times[rows])) for rows, points in vehicles.values()]
    lengths, intervals = np.concatenate(steps, axis=1)
    speed = np.median((lengths / intervals)[lengths > 0]) if lengths.any() else 0.0
    points = np.concatenate([points for _, points in vehicles.values()])
    is_on_earth = max(abs(points.real).max(), abs(points.imag).max()) <= 360
    has_millis = len(intervals) > 3 and intervals.min() >= 5 and not (intervals % 1).any()
    metre = np.degrees(1 / _WGS84[0])  # in degrees
    if "x" in table.columns and not table.columns["x"].unit and is_on_earth:
        is_compact = abs(points - points[0]).max() < min(1e5 * metre, abs(points[0]) / 10)
        if is_compact and 0 < speed < 3 * _DRIVING[1] * metre:
            raise InputError("columns x and y: these look like degrees; name them lon and lat")
    if has_millis and not table.columns["time"].unit and _DRIVING[0] < 1e3 * speed < _DRIVING[1]:
        say("column time: read as milliseconds, by the speeds; name it time (ms) or time (s)")
        return 1e-3
    advice = "if the units are not seconds and metres, name them, as in time (ms) or x (cm)"
    if (usual := np.median(lengths / intervals)) > FASTEST:
        raise InputError(f"all rows: the vehicles drive at about {speed:.3g} m/s; {advice}")
    if usual > _DRIVING[1] or 0 < np.max(lengths / intervals) < _DRIVING[0] / 5:
        say(f"all rows: the vehicles drive at about {speed:.3g} m/s; {advice}")
    return 1.0


def _tracks(times: np.ndarray, vehicles: dict[str, _Rows]) -> dict[str, Track]:
    used = times[np.concatenate([rows for rows, _ in vehicles.values()])]
    if (duration := np.ptp(used)) > MAX_DURATION:
        raise InputError(f"column time: spans {duration:g} s; the limit is {MAX_DURATION:g} s")
    for name in (n for n, (rows, _) in vehicles.items() if np.diff(times[rows]).min() < 1e-6):
        raise InputError(f"column time: expected positions of {name} at least 1 µs apart")
    since = np.round(times - used.min(), 6 if used.min() > 1e8 else 12)  # what a date resolves
    return {name: Track(since[rows], points) for name, (rows, points) in vehicles.items()}


def _tell_of_dropouts(tracks: dict[str, Track], say: _Say) -> None:
    for name, track in tracks.items():
        if track.span[0] > _LATE:
            say(f"{name}: it has no position for the first {track.span[0]:g} s, and joins then")
        if track.leaps:
            time, size = max(track.leaps, key=lambda leap: leap[1])
            say(
                f"{name}: its position has {counted(len(track.leaps), 'jump')}, of up to "
                f"{size:.0f} m at {time:.1f} s; a jump is taken as a dropout"
            )


def _front_to_back(tracks: dict[str, Track]) -> dict[str, Track]:
    """Sort along the direction of travel, at the first time that all have appeared."""
    if not any(track.ever_moves for track in tracks.values()):
        return tracks
    time = max(track.span[0] for track in tracks.values())
    poses = {name: track.pose(time) for name, track in tracks.items()}
    forward = sum(poses[name].boresight for name in tracks if tracks[name].ever_moves)
    order = sorted(tracks, key=lambda name: -(poses[name].position * forward.conjugate()).real)
    return {name: tracks[name] for name in order}
