"""One recorded vehicle's stock radars, run on their clouds and its odometry."""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from cav_tap_scheduler.bags import parameters
from cav_tap_scheduler.bags.discovery import Outfit
from cav_tap_scheduler.bags.odometry import REACH, RecordedOdometry
from cav_tap_scheduler.bags.reading import Entry
from cav_tap_scheduler.bags.timeline import Report
from cav_tap_scheduler.errors import InputError, counted
from cav_tap_scheduler.formats.messages import time_from_msg
from cav_tap_scheduler.platoon.messages import Fix
from cav_tap_scheduler.points.cloud import Cloud
from cav_tap_scheduler.points.feed import Feed
from cav_tap_scheduler.points.transforms import StaticTransforms
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.returns import Scan
from cav_tap_scheduler.tracking.lookout import Lookout

OWN_WORLD = "start"  # the frame of a drive without odometry
_SPARSE = 5  # of so many clouds, the survey takes one once a radar is settled
_FIRST_POSE = 3.0  # s for which clouds wait until the odometry is believed
_SHORTEST = 0.005  # s between two clouds of a radar
_MOST_WAITING = 200  # clouds, where the recorder's clock stands still


@dataclass(eq=False)
class _Radar:
    """`counts` are of its clouds by their fault, whose first wording is in `words`."""

    topic: str
    feed: Feed
    lookout: Lookout
    clouds: int = 0
    counts: Counter[str] = field(default_factory=Counter)
    words: dict[str, str] = field(default_factory=dict)
    silence: tuple[float, float] = (0.0, 0.0)  # the longest, and when it began

    def rewind(self) -> None:
        self.feed.rewind()
        self.clouds, self.counts, self.words, self.silence = 0, Counter(), {}, (0.0, 0.0)

    def note(self, faults: Mapping[str, str]) -> None:
        self.counts.update(faults.keys())
        self.words = {**faults, **self.words}

    def findings(self, end: float) -> Iterator[str]:
        yield from self.feed.radar.corrections().values()
        for kind, count in self.counts.items():
            fate = "was dropped" if count == 1 else "were dropped"
            some = f"{count} of its {counted(self.clouds, 'cloud')}"
            if kind == "dropped":
                yield f"{some} {fate}: {self.words[kind]}"
            elif kind == "silent":
                longest = "{:.1f} s from {:.1f} on".format(*self.silence)
                yield f"it fell silent {counted(count, 'time')}, at the longest for {longest}"
            else:
                yield f"in {some}, {self.words[kind]}"
        if self.feed.stamps.patience < (last := end - self.feed.stamps.latest) < math.inf:
            yield f"it fell silent for the last {last:.1f} s"


class StockVehicle:
    """Give it its entries twice. The survey learns the radars, so that every scan is corrected.

    Without odometry, the first radar's own motion stands in for it.
    """

    def __init__(
        self, outfit: Outfit, body: str, transforms: StaticTransforms, given: parameters.Parameters
    ) -> None:
        """`body` is the odometry's child frame."""
        self.name, self._odometry_topic = outfit.name, outfit.odometry
        self._settings, self._world = parameters.settings(given), given.get("world_frame", "")
        options, places = parameters.of_points(given, list(outfit.radars))
        self._radars: dict[str, _Radar] = {}
        for number, (topic, frame) in enumerate(outfit.radars.items()):
            base = body if outfit.odometry else next(iter(outfit.radars.values()))
            placement = places[number] or transforms.placement(base, frame)
            lookout = Lookout(
                self.name, self._settings.detector, self._settings.tracker, number + 1
            )
            self._radars[topic] = _Radar(topic, Feed(options, placement), lookout)
        self._is_surveyed, self._asked = False, Counter[str]()
        self._density = outfit.density
        self._first = next(iter(self._radars.values()))
        self.topics = [*self._radars, *filter(None, [outfit.odometry])]
        self._start()

    @property
    def is_learnt(self) -> bool:
        """Whether more of the survey would add little."""
        return all(radar.feed.radar.is_learnt for radar in self._radars.values())

    def needs(self, topic: str) -> bool:
        """Whether the next message of one of its topics is worth decoding."""
        self._asked[topic] += 1
        if topic == self._odometry_topic:
            stride = int(self._density / (2 if self._is_surveyed else 1))
        else:
            is_needed = self._is_surveyed or (len(self._radars) > 1 and not self._odometry_topic)
            stride = 1 if is_needed or not self._radars[topic].feed.radar.is_settled else _SPARSE
        return (self._asked[topic] - 1) % max(stride, 1) == 0

    def survey(self, entry: Entry | None) -> None:
        """With None after the last entry, which ends the survey."""
        if entry:
            self._take(entry)
        deque(self._scans(is_over=entry is None), maxlen=0)
        if entry is None:
            self._is_surveyed, self._asked = True, Counter()
            self._start()
            for radar in self._radars.values():
                radar.rewind()

    def reports(
        self, entry: Entry | None, peers: Callable[[float, str], Mapping[str, Pose]]
    ) -> Iterator[Report]:
        """Those that need wait no longer. With None after the last entry, all the others."""
        if entry:
            self._take(entry)
        for radar, time, scan, world in self._scans(is_over=entry is None):
            faults = radar.feed.radar.faults if scan else {"pose": "no odometry gave its pose"}
            radar.note(faults)
            problems = tuple(f"{radar.topic}: {text}" for text in faults.values())
            sight = radar.feed.sight
            sightings = radar.lookout.sightings(scan, sight, peers(time, world)) if scan else None
            self.scans += bool(scan) and not radar.feed.radar.is_blind
            yield Report(time, world, sightings, problems, is_scan=True)

    def pose(self, time: float, world: str) -> Pose | None:
        """Of its first radar, by which the other vehicles know it."""
        fix = self._odometry.nearest(time)
        if fix and fix.frame_id == world:
            return self._first.feed.pose(fix.at(time))
        return None

    def findings(self) -> Iterator[str]:
        """What was corrected, assumed and left out, once all is done."""
        if not self._odometry_topic:
            yield "there is no odometry, so the own motion is reckoned from the clouds, and drifts"
        for text in self._odometry.faults.values():
            yield text.replace("odometry", self._odometry_topic, 1)
        for topic, radar in self._radars.items():
            end = self._recorded + self._odometry.offset
            yield from (f"{topic}: {text}" for text in radar.findings(end))

    def _start(self) -> None:
        self._odometry = RecordedOdometry(self._settings.detector, self._world)
        self._unstamped: deque[Entry] = deque()
        self._waiting: deque[tuple[float, _Radar, float, Cloud]] = deque()
        self._recorded, self._stamp = -math.inf, math.nan
        self.scans = 0  # whose returns were used

    def _take(self, entry: Entry) -> None:
        """A cloud's time is judged by the odometry's clock, so the first ones wait for that."""
        self._recorded = entry.time * 1e-9
        if entry.topic == self._odometry_topic:
            self._odometry.take(entry)
        else:
            self._unstamped.append(entry)
            if not self._odometry_topic and entry.topic == self._first.topic:
                self._set_clock(time_from_msg(entry.message.header.stamp))
        is_set = not math.isnan(self._odometry.offset)
        while self._unstamped and (is_set or len(self._unstamped) > _MOST_WAITING):
            self._read(self._unstamped.popleft())

    def _set_clock(self, stamp: float) -> None:
        """Without odometry, the first radar's stamps are the clock for as long as they advance."""
        if stamp and not abs(stamp - self._stamp) <= _SHORTEST:
            self._odometry.offset = stamp - self._recorded
        elif math.isnan(self._odometry.offset):
            self._odometry.offset = 0.0
        self._stamp = stamp

    def _read(self, entry: Entry) -> None:
        radar, recorded = self._radars[entry.topic], entry.time * 1e-9
        feed, offset = radar.feed, self._odometry.offset
        last, arrival = feed.stamps.latest, recorded + (0 if math.isnan(offset) else offset)
        time = feed.time(entry.message, arrival)
        radar.clouds += 1
        if feed.stamps.fault:
            radar.note({"stamps": feed.stamps.fault})
        if 1 < time - last < math.inf and time - last > feed.stamps.patience:
            radar.note({"silent": ""})
            radar.silence = max(radar.silence, (time - last, last))
        try:
            self._waiting.append((recorded, radar, time, feed.cloud(entry.message)))
        except InputError as error:
            radar.note({"dropped": str(error)})

    def _scans(self, is_over: bool) -> Iterator[tuple[_Radar, float, Scan | None, str]]:
        """A cloud waits a while for a pose that is later than itself."""
        waiting, odometry = self._waiting, self._odometry
        while waiting:
            recorded, radar, time, cloud = waiting[0]
            patience = REACH if odometry.latest > -math.inf else _FIRST_POSE
            is_late = self._recorded > recorded + patience or len(waiting) > _MOST_WAITING
            if self._odometry_topic and not (is_over or is_late or odometry.latest >= time):
                return
            waiting.popleft()
            if not self._odometry_topic and radar is self._first:
                scan, world = radar.feed.scan(cloud, time, None), self._world or OWN_WORLD
                odometry.add(Fix(time, world, radar.feed.placement.body(scan.pose)))
                yield radar, time, scan, world
            elif fix := odometry.nearest(time):
                yield radar, time, radar.feed.scan(cloud, time, fix.at(time)), fix.frame_id
            else:
                yield radar, time, None, ""
