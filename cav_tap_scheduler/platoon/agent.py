"""A vehicle's protocol from start to stop: its lives, and the order of saving and sending."""

from __future__ import annotations

import random
from typing import Protocol

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.complaints import Complaints
from cav_tap_scheduler.platoon.member import Member, Output
from cav_tap_scheduler.platoon.memory import Memory
from cav_tap_scheduler.platoon.messages import Fix, Identity, Mask, Reason
from cav_tap_scheduler.platoon.passes import Config, Passes


class Store(Protocol):
    memory: Memory

    def save(self) -> None:
        """Make the memory durable if it has changed, or raise InputError."""


class Agent:
    """All that `tick` returns may be sent at once. `member` is its present life, if it has one.

    `now` is always the vehicle's clock, which is 0 until it has one. `steady` is real time.
    """

    def __init__(
        self, config: Config, name: str, store: Store, complaints: Complaints, rng: random.Random
    ) -> None:
        self._config, self._name, self._store = config, name, store
        self._complaints, self._rng = complaints, rng
        self.member: Member | None = None
        self.is_active = False
        self.latest = self._left = 0.0

    def activate(self) -> None:
        self.is_active, self.member = True, None

    def deactivate(self, steady: float) -> None:
        if self.is_active:
            self.is_active, self._left = False, steady
        if self.member:
            self.member.leave()

    def read_clock(self, now: float) -> bool:
        """Call with every reading. Returns whether time went back, which ends this life."""
        went_back = now < self.latest - 2 * self._config.clock_error
        if went_back:
            self.member = None
        if went_back or now > self.latest:
            self.latest = now
        return went_back

    def tick(self, now: float, fix: Fix | None, steady: float) -> Output:
        if self.member and not self.is_active and self.member.has_left(steady - self._left):
            self.member = None
        if self.is_active and self.member is None and now > 0:
            identity = Identity(self._name, self._rng.randrange(1, 2**63))
            self.member = Member(self._config, identity, self._store.memory, now, self._complaints)
        output = self.member.tick(now, fix) if self.member else None
        try:
            self._store.save()
        except InputError as error:  # What it cannot remember, it must not announce.
            self._complaints.note(str(error), now)
            output = None
        return output or Output([], [], [self._without_lease(now)], timing.TICK)

    def _without_lease(self, now: float) -> Mask:
        if not self.is_active:
            return Mask(now, now + timing.HAND_OVER, reason=Reason.INACTIVE)
        if self.member:
            return self.member.passes.without_lease(now, Reason.STARTING)
        passes = Passes(self._config, Identity(self._name, 0), self._store.memory, now)
        return passes.without_lease(now, Reason.STARTING)
