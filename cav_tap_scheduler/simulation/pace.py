"""Simulated time that waits for the receivers."""

from __future__ import annotations

import math
from collections.abc import Collection

STEP = 0.025  # s
TICK = STEP / 2  # s on the wall clock between tries to take a step
PATIENCE = 20.0  # s on the wall clock
_START = 3.0  # s, in which the platoon should be on air
_CREEP = 4 * STEP  # s on the wall clock for each step until then
_HURRY = 2 * STEP  # s that the clock may make up


class Pace:
    """A clock that stands still from a frame's start until its receivers have answered.

    One that stays silent is not waited for again until it answers. Until the platoon `is_on_air`
    the clock creeps, so that the nodes' start takes little of the scenario, even under load.
    """

    def __init__(self, start: float = 0.0) -> None:
        self._steps, self.is_on_air = math.ceil(start / STEP - 1e-6), False
        self._next = -math.inf  # on the wall clock
        self._stamps: dict[str, float] = {}
        self._deadlines: dict[str, float] = {}
        self._given_up: set[str] = set()

    @property
    def now(self) -> float:
        return self._steps * STEP

    def expect(self, name: str, stamp: float, wall_time: float) -> None:
        """`name` has just been sent the frame of `stamp`."""
        if name not in self._given_up:
            self._stamps[name], self._deadlines[name] = stamp, wall_time + PATIENCE

    def answered(self, name: str, stamp: float) -> None:
        self._given_up.discard(name)
        if stamp > self._stamps.get(name, stamp) - STEP / 2:
            self._deadlines.pop(name, None)

    def give_up(self, wall_time: float, present: Collection[str]) -> list[str]:
        """Stop waiting for those that are overdue or not `present`, and return them."""
        lost = [n for n, end in self._deadlines.items() if wall_time > end or n not in present]
        self._given_up.update(lost)
        self._deadlines = {n: end for n, end in self._deadlines.items() if n not in lost}
        return lost

    def advance(self, wall_time: float) -> bool:
        """Take a step, unless an answer is still due, or time would outrun the wall clock.

        After a wait it hurries, but by no more than a frame's steps.
        """
        if self._deadlines or wall_time < self._next:
            return False
        self._steps += 1
        if self.is_on_air or self.now >= _START:
            self._next = max(self._next + STEP, wall_time - _HURRY)
        else:
            self._next = wall_time + _CREEP
        return True
