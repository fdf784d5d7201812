"""What does a platoon buy? How far from the lead each object is first tracked."""

from __future__ import annotations

import functools
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from benchmarks.decided import Span, Take, chosen, decided, in_platoon, planned, seeds, times
from benchmarks.timing import table
from cav_tap_scheduler.detection.decision import Frame
from cav_tap_scheduler.formats.scenario_file import load_scenario
from cav_tap_scheduler.points.feed import Feed, Placement
from cav_tap_scheduler.points.options import PointOptions
from cav_tap_scheduler.scenario.description import Scenario
from cav_tap_scheduler.scenario.objects import StockRadar
from cav_tap_scheduler.simulation.journey import Journey
from cav_tap_scheduler.simulation.track_scoring import TrackScore
from cav_tap_scheduler.simulation.truth import Truth
from cav_tap_scheduler.tracking.lookout import Lookout
from cav_tap_scheduler.tracking.sightings import Sightings
from cav_tap_scheduler.tracking.tracker import Tracker

_SPANS = {
    "far": (0, 6), "cut_in": (0, 1.5), "crossing": (0, 3.6), "child": (3, 5.4),
    "road": (0, 6), "lane": (0, 6),
}  # fmt: skip
Frames = Iterator[tuple[Truth, list[Sightings]]]
Column = Callable[[Scenario, int, Span], Frames]


def _scenario(name: str) -> Scenario:
    """With `far`'s radar and fading targets.

    `road` and `lane` get its watch region too, and their targets start at that region's end.
    """
    scenario, far = load_scenario(name), load_scenario("far")
    targets = [replace(target, fading=True) for target in scenario.targets]
    if name in ("road", "lane"):
        scenario, end = replace(scenario, watch=far.watch), far.watch.range_max - 2
        places = [complex(end - 3 * row, t.position.imag) for row, t in enumerate(targets)]
        targets = [replace(t, position=place) for t, place in zip(targets, places, strict=True)]
    return replace(scenario, radar=far.radar, targets=tuple(targets), traffic="once")


def _raw(
    scenario: Scenario, seed: int, span: Span, order: str, receivers: int, take: Take
) -> Frames:
    journey = Journey(scenario, planned(scenario.with_order(order)), seed)
    for time, results in decided(scenario, journey, span, scenario.names[:receivers], take):
        yield journey.truth(time), [sightings for _, sightings in results]


def _alone(journey: Journey, time: float, name: str) -> Frame:
    return journey.frame(time, name, alone=True).frame


def _stock(scenario: Scenario, seed: int, span: Span) -> Frames:
    radar = StockRadar(range_max=scenario.watch.range_max)
    journey = Journey(scenario.with_stock_radars(radar), np.zeros((0, 3)), seed)
    feeds = {name: Feed(PointOptions(), Placement(radar.mount)) for name in scenario.names}
    lookouts = {name: Lookout(name, scenario.detector, scenario.tracker, 1) for name in feeds}
    for time in times(span):
        sightings = []
        for taken, name, _, _, cloud in journey.clouds(time - 0.1, time):
            poses = journey.moment(taken).reported
            scan = feeds[name].scan(cloud, taken, poses[name])
            sightings.append(lookouts[name].sightings(scan, feeds[name].sight, poses))
        yield journey.truth(time), sightings


def _column(order: str, receivers: int, take: Take) -> Column:
    return functools.partial(_raw, order=order, receivers=receivers, take=take)


_COLUMNS = {
    "Planned platoon": _column("optimised", 3, in_platoon),
    "Sequential order": _column("sequential", 3, in_platoon),
    "Lead alone": _column("sequential", 1, _alone),
    "Three uncoordinated": _column("sequential", 3, Journey.uncoordinated_frame),
    "Three stock radars": _stock,
}


def _until_tracked(frames: Frames) -> TrackScore:
    tracker, score = Tracker(), TrackScore()
    for truth, frame in frames:
        for sightings in frame:
            tracker.add(sightings)
        score.add(truth, tracker.picture(truth.time).tracks)
        if all(record.first_range is not None for record in score.objects):
            break
    return score


def _first_range(score: TrackScore, names: Sequence[str]) -> str:
    """The median, in which an object that was never tracked counts as 0 m."""
    ranges = [record.first_range or 0.0 for record in score.objects if record.name in names]
    found, median = np.count_nonzero(ranges), statistics.median_low(ranges)
    text = f"{median:.0f} m" if median else "never"
    return f"{text} ({found} of {len(ranges)})" if 0 < found < len(ranges) else text


def platoon_gain() -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        for name in chosen(_SPANS):
            scenario, span = _scenario(name), _SPANS[name]
            scores = [
                TrackScore.pooled(_until_tracked(column(scenario, seed, span)) for seed in seeds())
                for column in _COLUMNS.values()
            ]
            names = [target.name for target in scenario.targets]
            groups = {"walkers": names} if name == "far" else {each: [each] for each in names}
            for label, group in groups.items():
                yield f"`{name}`", label, *(_first_range(score, group) for score in scores)
            others = (score.summary()["extra_tracks_per_frame"] for score in scores)
            yield f"`{name}`", "other tracks a frame", *others

    title = f"Median distance from the lead when first tracked; seeds {seeds()}"
    table(title, ["Scenario", "Object", *_COLUMNS], rows())


TABLES = (platoon_gain,)
