"""One recorded vehicle's stock radars, run on their clouds and its odometry."""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

from cav_tap_scheduler.bags import parameters
from cav_tap_scheduler.bags.discovery import Outfit
from cav_tap_scheduler.bags.reading import Entry
from cav_tap_scheduler.bags.timeline import Report
from cav_tap_scheduler.errors import InputError, counted
from cav_tap_scheduler.formats.messages import time_from_msg
from cav_tap_scheduler.odometry.locator import Locator
from cav_tap_scheduler.odometry.mount import Mount
from cav_tap_scheduler.platoon.messages import Fix
from cav_tap_scheduler.points.cloud import Cloud
from cav_tap_scheduler.points.feed import Feed, Placement
from cav_tap_scheduler.points.transforms import StaticTransforms
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.radar.returns import Scan
from cav_tap_scheduler.tracking.lookout import Lookout

OWN_WORLD = "start"  # the frame of a drive without odometry: its first radar's at the first cloud
_REACH = 0.6  # s over which a pose is carried, and for which a cloud waits for a later one
_SPACING = 0.035  # s; denser odometry adds nothing but time
_SPARSE = 5  # of so many clouds, the survey takes one once a radar is settled
_MOST_KINDS = 8  # of faults that are told apart for one radar


@dataclass(eq=False)
class _Radar:
    topic: str
    feed: Feed
    lookout: Lookout
    count: int = 0


class StockVehicle:
    """Give it its entries twice: `survey` learns the radars, so that every scan is corrected."""

    def __init__(
        self, outfit: Outfit, body: str, transforms: StaticTransforms, given: parameters.Parameters
    ) -> None:
        """`body` is the odometry's child frame."""
        self.name, self._odometry = outfit.name, outfit.odometry
        self._settings, self._world = parameters.settings(given), given.get("world_frame", "")
        options, places = parameters.of_points(given, list(outfit.radars))
        self._radars: dict[str, _Radar] = {}
        for number, (topic, frame) in enumerate(outfit.radars.items()):
            base = body if outfit.odometry else next(iter(outfit.radars.values()))
            placement = Placement(places[number]) if places else transforms.placement(base, frame)
            lookout = Lookout(self.name, self._settings.detector, self._settings.tracker, number)
            self._radars[topic] = _Radar(topic, Feed(options, placement), lookout)
        self.topics = [*self._radars, *filter(None, [outfit.odometry])]
        self._start()

    def survey(self, entry: Entry | None) -> None:
        """With None after the last entry, which ends the survey."""
        if entry:
            self._take(entry, is_sparse=True)
        deque(self._scans(is_over=entry is None), maxlen=0)
        if entry is None:
            self._start()
            for radar in self._radars.values():
                radar.feed.rewind()

    def reports(
        self, entry: Entry | None, peers: Callable[[float, str], Mapping[str, Pose]]
    ) -> Iterator[Report]:
        """Those that need wait no longer. With None after the last entry, all the others."""
        if entry:
            self._take(entry, is_sparse=False)
        for radar, time, scan, world in self._scans(is_over=entry is None):
            faults = radar.feed.radar.faults if scan else {"pose": "no odometry gave its pose"}
            for kind, text in faults.items():
                self._note(radar.topic, kind, text, "in")
            problems = tuple(f"{radar.topic}: {text}" for text in faults.values())
            sightings = scan and radar.lookout.sightings(scan, radar.feed.sight, peers(time, world))
            self.scans += scan is not None and not radar.feed.radar.is_blind
            yield Report(time, world, sightings, problems, is_scan=True)

    def pose(self, time: float, world: str) -> Pose | None:
        """Of its first radar, by which the other vehicles know it."""
        fix, first = self._fix(time), next(iter(self._radars.values()))
        if fix and fix.frame_id == world:
            return first.feed.placement.radar(fix.at(time))
        return None

    def findings(self) -> Iterator[str]:
        """What was corrected, assumed and left out, once all is done."""
        if not self._odometry:
            yield (
                f"{self.name} has no odometry, so its motion is reckoned from the clouds; "
                "that path drifts, and starts at the origin"
            )
        for topic, radar in self._radars.items():
            silence = self._end + self._offset - radar.feed.stamps.latest
            if radar.feed.stamps.patience < silence < math.inf:
                yield f"{topic}: it fell silent for the last {silence:.1f} s"
            yield from (f"{topic}: {text}" for text in radar.feed.corrections().values())
        for key, count in self._counts.items():
            yield self._words[key].format_map({"n": count}) if False else self._worded(key, count)

    def _start(self) -> None:
        self._locator = Locator(Mount(), self._settings.detector, self._world)
        self._fixes: deque[Fix] = deque(maxlen=round(3 * _REACH / _SPACING))
        self._waiting: deque[tuple[float, _Radar, float, Cloud]] = deque()
        self._offset, self._end, self._located = math.nan, -math.inf, -math.inf
        self._counts: Counter[tuple[str, str]] = Counter()
        self._words: dict[tuple[str, str], tuple[str, str]] = {}
        self.scans = 0  # whose returns were used
