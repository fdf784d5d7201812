"""The problem of a long frame, where the order decides the blind speeds and the aliases.

The objective is a weighted mean in dB, over the speeds within `watch.speed_max`, of these terms:

- The region: the SINR at the worst blind speed, at 12 places, of which the worse count more. It is
  summed over all receivers, and also taken for the lead alone. Only this term has a covariance.
- Own paths: each vehicle's own path alone, at its worst blind speed and its worst alias.
- Receivers: the same for each vehicle with all the paths that it hears, each by its power.
- A cue: the blind speeds at its place, and its own speed.

An alias is scored by the share of the echo that it leaves unexplained, at the azimuth that suits it
best. The planner knows only the poses and the radar, so the clutter and the shadows are assumed.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cav_tap_scheduler.radar.clutter import Clutter
from cav_tap_scheduler.radar.frames import is_long
from cav_tap_scheduler.radar.geometry import Pose, Target
from cav_tap_scheduler.radar.watch import Watch
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.scheduling import baselines
from cav_tap_scheduler.scheduling.aliases import Aliases, blind_multiples
from cav_tap_scheduler.scheduling.blind_speeds import BlindSpeeds
from cav_tap_scheduler.scheduling.budget import Budget
from cav_tap_scheduler.scheduling.patterns import PatternObjective, Term
from cav_tap_scheduler.scheduling.problem import MEDIAN_SAMPLE, Problem
from cav_tap_scheduler.scheduling.reception import OwnPaths, Receivers, path_weights

# The terms' weights were set by exhaustive search at 9 slots, in one lane and in three. More
# weight on the own paths gives the followers better aliases, and costs the lead about 1 dB.
_OWN, _RECEIVERS, _REGION = 0.2, 0.1, 0.7
_PLACE, _CUE = 0.4, 0.04  # taken from the region's: the blind speeds at a cue, and its own speed
_CUE_MAY_COST_DB = 0.5  # of the region's worst blind speed
# About what the simulated verges give at 20 m. Against stronger clutter, the search fits deep nulls
# to the model's exact places and speed, and pays for them with the aliases.
_MOST_CLUTTER_DB = 10.0


def problem_for(
    radar: Radar, clutter: Clutter, watch: Watch, poses: Sequence[Pose], cue: Target | None
) -> Problem:
    """A short frame is planned for the cue, or else for slow targets across the watch region."""
    if is_long(radar, radar.slot_count(len(poses))):
        return LongFrameProblem(radar, clutter, watch, poses, cue)
    return Problem(radar, clutter, poses, [cue] if cue else watch.hypotheses(radar, poses[0]))


class Curve(NamedTuple):
    """A figure in dB at each of some speeds in m/s."""

    speeds: np.ndarray
    db: np.ndarray

    @property
    def worst(self) -> float:
        return float(self.db.min())


class Report(NamedTuple):
    """What an order gives. A share is of an echo's energy, and so at most 0 dB."""

    blind_speed: Curve  # the lead's SINR for a target of 0 dB, at the region's worst place
    alias: Curve  # the share that a wrong alias leaves unexplained, on the worst receiver
    own_blind_speed: Curve  # the share that the clutter leaves, on the worst own path
    own_alias: Curve  # as `alias`, on the worst own path
    summed_blind_speed: Curve  # as `blind_speed`, summed over all receivers


class LongFrameProblem(Problem):
    """Always for the whole watch region, and for every receiver. `cue` is one concern more."""

    is_smooth = False

    def __init__(
        self,
        radar: Radar,
        clutter: Clutter,
        watch: Watch,
        poses: Sequence[Pose],
        cue: Target | None = None,
    ) -> None:
        super().__init__(radar, clutter, poses, [cue] if cue else watch.hypotheses(radar, poses[0]))
        self.is_cued = cue is not None
        self._aliases = Aliases(radar, self.size, watch.speed_max)
        self._own = OwnPaths(self._aliases, self.vehicles)
        self._receivers = Receivers(self._aliases, path_weights(radar, watch, poses))
        ahead = blind_multiples(radar, self.size, watch.speed_max)
        self._multiples = np.append(-ahead[::-1], ahead)
        self.cnr_db = min(clutter.cnr_db, _MOST_CLUTTER_DB)
        speeds = functools.partial(BlindSpeeds, radar, Clutter(self.cnr_db), poses)
        self._region = speeds([Target(p) for p in watch.places(radar, poses[0])], self._multiples)
        self._terms: list[tuple[float, Term]] = [
            (_OWN, self._own),
            (_RECEIVERS, self._receivers),
            (_REGION - _PLACE - _CUE if cue else _REGION, self._region),
        ]
        if cue:
            self._terms.append((_PLACE, speeds([Target(cue.position)], self._multiples)))
            self._terms.append((_CUE, speeds([cue], np.zeros(1, int))))

    @functools.cached_property
    def objective(self) -> PatternObjective:
        return PatternObjective(self.vehicles, self._terms)

    @functools.cached_property
    def _without_clutter(self) -> PatternObjective:
        return PatternObjective(self.vehicles, self._terms[:2])

    def stand_in(self, kind: str, best: np.ndarray, budget: Budget) -> PatternObjective:
        """The terms that need no covariance."""
        return self._without_clutter

    def keep_region(self, order: np.ndarray) -> None:
        """Let a cue take little from what `order` gives the region. Call it before a search."""
        if self.is_cued:
            self._region.floor_db = self.figure_db(order) - _CUE_MAY_COST_DB

    def figure_db(self, order: np.ndarray) -> float:
        """The lead's SINR at the worst blind speed, over the watch region."""
        _, _, region, *_ = self.objective.totals(order.reshape(1, -1), Budget())
        return float(10 * np.log10(self._region.sinrs(region)[2].min()))

    def report(self, order: np.ndarray) -> Report:
        _, receivers, region, *_ = self.objective.totals(order.reshape(1, -1), Budget())
        own_blind, own_alias = self._aliases.shares(order.reshape(self.vehicles, -1), Budget())
        blind_speed = self.radar.blind_speed(self.size)

        def curve(ratios: np.ndarray, multiples: np.ndarray | None = None) -> Curve:
            multiples = np.arange(1, len(ratios) + 1) if multiples is None else multiples
            least = ratios.reshape(len(ratios), -1).min(axis=1).astype(float)
            return Curve(multiples * blind_speed, 10 * np.log10(least))

        return Report(
            curve(self._region.sinrs(region)[2], self._multiples),
            curve(self._receivers.shares(receivers)[1]),
            curve(own_blind.T),
            curve(own_alias.T),
            curve(self._region.sinrs(region)[0], self._multiples),
        )

    def baseline_reports(
        self, rng: np.random.Generator, progress: Callable[[float], object]
    ) -> dict[str, Report]:
        """Each curve of the random one is that of the order with the median worst figure."""
        shape = (self.vehicles, self.radar.tx_count)
        randoms = []
        for order in baselines.random_orders(MEDIAN_SAMPLE, self.size, rng):
            randoms.append(self.report(order))
            progress(len(randoms) / MEDIAN_SAMPLE)
        ranked = (sorted(curves, key=lambda c: c.worst) for curves in zip(*randoms, strict=True))
        return {
            "sequential": self.report(baselines.sequential(*shape)),
            "interleaved": self.report(baselines.interleaved(*shape)),
            "random": Report(*(curves[MEDIAN_SAMPLE // 2] for curves in ranked)),
        }
