"""How long a vehicle's pass is, and the solo pass of that length that goes with every mask."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.memory import Memory
from cav_tap_scheduler.platoon.messages import Beacon, Identity, Mask, Reason
from cav_tap_scheduler.platoon.solo import Shape, SoloCarrier, with_solo
from cav_tap_scheduler.platoon.windows import period_for
from cav_tap_scheduler.radar.waveform import MAX_SLOTS


@dataclass(frozen=True)
class Config:
    """`first_order` gives the slots for a number of vehicles, before any have been planned.

    `slot_time` is what each slot of a pass adds to a frame. `frame_offset` fixes the window.
    """

    radar: int
    antennas: int
    slot_time: float
    clock_error: float
    first_order: Callable[[int], tuple[int, ...]]
    frame_offset: float | None = None


class Passes:
    """A pass has room for every member that can share it, so it is the same whoever is away."""

    def __init__(self, config: Config, identity: Identity, memory: Memory, now: float) -> None:
        self._config, self._identity, self._memory = config, identity, memory
        self.carrier = SoloCarrier(identity, now)
        self._shape = Shape(0, timing.FRAME_PERIOD, config.frame_offset or 0.0)
        self.vehicles = 0  # that the pass has room for
        self.update(now, memory.record(memory.stored.platoon).configuration.members, {})

    def update(self, now: float, members: tuple[str, ...], heard: Mapping[str, Beacon]) -> None:
        """Call at every tick, with the states of the members that are heard."""
        config, stored, own = self._config, self._memory.stored, self._identity.name
        members = members if own in members else tuple(dict.fromkeys((*stored.wish.members, own)))

        def is_slotless(name: str) -> bool:
            if name not in heard:
                return name in stored.slotless
            return heard[name].stock or (heard[name].radar != config.radar and not stored.stock)

        slotless = tuple(name for name in members if name != own and is_slotless(name))
        self._memory.set_slotless(slotless)
        self.carrier.choose(now, members)
        vehicles = min(len(members) - len(slotless), MAX_SLOTS // config.antennas)
        if vehicles != self.vehicles:
            slots = vehicles * config.antennas
            period = period_for(slots * config.slot_time, config.clock_error)
            offset = round(self._shape.offset * 1e6) % round(period * 1e6) / 1e6
            self.vehicles, self._shape = vehicles, Shape(slots, period, offset)

    def with_lease(self, mask: Mask) -> Mask:
        """The solo pass keeps the frame of the latest lease, also when that has ended."""
        assert mask.schedule
        self._shape = Shape.of(mask.schedule)
        return self._with_solo(mask)

    def without_lease(self, now: float, reason: Reason) -> Mask:
        return self._with_solo(Mask(now, now + timing.HAND_OVER, reason=reason))

    def _with_solo(self, mask: Mask) -> Mask:
        platoon, antennas = self._memory.stored.platoon, self._config.antennas
        return with_solo(mask, platoon, self._identity, antennas, self._shape, self.carrier.offset)
