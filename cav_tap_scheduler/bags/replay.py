"""The receivers, the stock radars' checks and the tracker, run on the bags of one drive."""

from __future__ import annotations

import contextlib
import heapq
import math
from collections.abc import Callable, Collection, Iterator, Sequence

from cav_tap_scheduler.bags import discovery, parameters
from cav_tap_scheduler.bags.reading import Bag, Entry
from cav_tap_scheduler.bags.skipped import Skipped
from cav_tap_scheduler.bags.stock import StockVehicle
from cav_tap_scheduler.bags.timeline import Moment, Report, Timeline
from cav_tap_scheduler.bags.vehicle import RecordedVehicle, States
from cav_tap_scheduler.errors import InputError, counted
from cav_tap_scheduler.formats.messages import sightings_from_msg
from cav_tap_scheduler.points.transforms import StaticTransforms
from cav_tap_scheduler.radar.geometry import Pose
from cav_tap_scheduler.simulation.truth import truth_from_msg

_OWN = ("RadarFrame", "FrameContext", "VehicleState", "Sightings", "Truth")
KINDS = (*_OWN, *discovery.CLOUDS, discovery.ODOMETRY, discovery.TRANSFORMS)
_TOPICS = {"RadarFrame": "/radar/frame", "FrameContext": "/radar/frame_context"}
_SURVEYED = 600e9  # ns at a bag's start, from which its stock radars are learnt


class Replay:
    """Vehicles whose frames or clouds are in no bag take part through their recorded sightings."""

    def __init__(
        self,
        bags: Sequence[Bag],
        given: parameters.Parameters,
        choice: discovery.Choice,
        warn: Callable[[str], None],
    ) -> None:
        self._bags, self._warn, self._states = bags, warn, States()
        self._topics = topics = [entry for bag in bags for entry in bag.topics if entry[2]]
        names = {kind: {_owner(t, k) for t, k, _ in topics if k == kind} for kind in _TOPICS}
        self._skipped = Skipped()
        self._vehicles = {
            name: RecordedVehicle(
                name, name in names["FrameContext"], given, self._states, self._skipped
            )
            for name in sorted(names["RadarFrame"])
        }
        options, _ = parameters.of_points(given, [])
        self.outfits = self._placeable(discovery.find(bags, choice, options, self._vehicles, warn))
        self._stock = self._stock_vehicles(given)
        self._users = {topic: vehicle for vehicle in self._stock for topic in vehicle.topics}
        self._radars = {topic for outfit in self.outfits for topic in outfit.radars}
        self._pace = "RadarFrame" if self._vehicles or self._stock else "Sightings"
        self.length = sum(n for t, kind, n in topics if kind == self._pace or t in self._radars)
        if not self.length:
            raise InputError(
                "the bag has no radar/frame and no /v2v/sightings, nor a radar's point clouds. "
                f"Its topics:{discovery.listing(bags, options)}"
            )
        if given and self._pace == "Sightings":
            raise InputError("the bag has sightings but no radar/frame, so settings cannot change")
        self.frames = 0  # that the receivers decided on
        self.heard: set[str] = set()  # the vehicles whose recorded sightings were used
        self._platoon = ""
        self.timeline = Timeline(self._skipped)

    def moments(self, progress: Callable[[], object]) -> Iterator[Moment]:
        """One for each frame of the platoon, and each scan. `progress` is called `length` times."""
        self._survey()
        own = [topic for topic, kind, _ in self._topics if kind in _OWN]
        for entry in self._entries([*own, *self._users], self._needs):
            for report in self._read(entry):
                yield from self.timeline.add(report)
            if entry.kind == self._pace or entry.topic in self._radars:
                progress()
        rest = [each for vehicle in self._vehicles.values() for each in vehicle.decided(True)]
        self.frames += len(rest)
        rest += [each for vehicle in self._stock for each in vehicle.reports(None, self._peers)]
        for report in sorted(rest, key=lambda each: each.time):
            yield from self.timeline.add(report)
        yield from self.timeline.give(math.inf)
        problems = self._skipped.texts()
        if resets := self.timeline.resets:
            problems.append(f"the stamps went back {counted(resets, 'time')}; tracking restarted")
        problems += [text for vehicle in self._stock for text in vehicle.findings()]
        used = self.frames + sum(vehicle.scans for vehicle in self._stock)
        if problems and not (self.heard if self._pace == "Sightings" else used):
            raise InputError("; ".join(problems))
        for problem in problems:
            self._warn(problem)

    def _placeable(self, outfits: list[discovery.Outfit]) -> list[discovery.Outfit]:
        """A vehicle without odometry has a world of its own, so it can only be replayed alone."""
        lost = [outfit for outfit in outfits if not outfit.odometry]
        if not lost or (len(outfits) == 1 and not self._vehicles):
            return outfits
        topics = ", ".join(topic for outfit in lost for topic in outfit.radars)
        text = f"no odometry places {topics} among the other vehicles; replay one with --points"
        if len(lost) == len(outfits) and not self._vehicles:
            raise InputError(text)
        self._warn(text)
        return [outfit for outfit in outfits if outfit.odometry]

    def _stock_vehicles(self, given: parameters.Parameters) -> list[StockVehicle]:
        """A vehicle's own `tf_static` overrules the shared one."""
        vehicles = []
        for outfit in self.outfits:
            transforms, body = StaticTransforms(), ""
            for topic in ("/tf_static", "tf_static", f"/{outfit.name}/tf_static"):
                for entry in self._entries([topic]):
                    if entry.kind == discovery.TRANSFORMS:
                        transforms.add(entry.message)
            if outfit.odometry:
                body = discovery.first(self._bags, outfit.odometry)[0].child_frame_id
            vehicles.append(StockVehicle(outfit, body, transforms, given))
        return vehicles

    def _entries(
        self, topics: Collection[str], keep: Callable[[str], bool] | None = None
    ) -> Iterator[Entry]:
        """Each topic comes from the bags that have it. Two bags' equal records count once."""
        streams = [
            b.entries(topics, keep if len(self._bags) == 1 else None)
            for b in self._bags
            if any(t[0] in topics for t in b.topics)
        ]
        time, seen = -1, set[str]()
        for entry in heapq.merge(*streams, key=lambda each: each.time):
            if len(streams) > 1 and entry.kind not in _OWN:
                time, seen = entry.time, seen if entry.time == time else set()
                if entry.topic in seen:
                    continue
                seen.add(entry.topic)
            yield entry

    def _needs(self, topic: str) -> bool:
        return topic not in self._users or self._users[topic].needs(topic)

    def _survey(self) -> None:
        start = None
        for entry in self._entries(self._users, self._needs):
            start = entry.time if start is None else start
            if entry.time > start + _SURVEYED or all(each.is_learnt for each in self._stock):
                break
            self._users[entry.topic].survey(entry)
        for vehicle in self._stock:
            vehicle.survey(None)

    def _peers(self, time: float, world: str) -> dict[str, Pose]:
        """Where the platoon's vehicles are: by their states, or else by their odometry."""
        fixes = self._states.at(time, self._platoon)
        poses = {name: fix.at(time) for name, fix in fixes.items() if fix.frame_id == world}
        others = self._stock if len(self._stock) > 1 else []
        return {v.name: pose for v in others if (pose := v.pose(time, world))} | poses

    def _read(self, entry: Entry) -> Iterator[Report]:
        message = entry.message
        if entry.kind == "VehicleState":
            self._states.add(message)
            if any(message.name == each.name for each in self._stock):
                self._platoon = message.platoon
        elif entry.kind == "Truth":
            with contextlib.suppress(ValueError):  # Its columns differ in length.
                self.timeline.add_truth(truth_from_msg(message))
        elif entry.kind == "Sightings":
            yield from self._hear(entry)
        elif entry.topic in self._users:
            yield from self._users[entry.topic].reports(entry, self._peers)
        elif vehicle := self._vehicles.get(_owner(entry.topic, entry.kind)):
            if entry.kind == "RadarFrame":
                self._platoon = message.schedule.platoon
                vehicle.add_frame(message)
            else:
                vehicle.add_context(message)
            for report in vehicle.decided():
                self.frames += 1
                yield report

    def _hear(self, entry: Entry) -> Iterator[Report]:
        message = entry.message
        if message.name in self._vehicles or any(message.name == v.name for v in self._stock):
            return
        if self._vehicles and not self._platoon:
            return
        self._platoon = self._platoon or message.platoon
        if message.platoon != self._platoon:
            self._skipped.add("decision", "other platoons", f"this one is {self._platoon}")
            return
        try:
            sightings = sightings_from_msg(message)
        except InputError:
            self._skipped.add("decision", "the platoon", "its sightings are malformed")
            return
        self.heard.add(message.name)
        yield Report(sightings.stamp, message.frame_id, sightings)


def _owner(topic: str, kind: str) -> str:
    """The vehicle's name. A topic that was remapped has its first part taken for that."""
    name = topic.removesuffix(_TOPICS[kind])
    return (name if name != topic else topic.strip("/").partition("/")[0]).strip("/")
