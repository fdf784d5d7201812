"""What a vehicle keeps across restarts."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from cav_tap_scheduler.platoon.configuration import Configuration, Record, Wish

MAX_PLATOONS = 64


class Parameters(NamedTuple):
    platoon: str
    members: tuple[str, ...]


class Roll(NamedTuple):
    """From a state file of version 1. A counter is, modulo 4: voting, expelled, away, returning."""

    members: tuple[str, ...]
    counters: Mapping[str, int]


class Stored(NamedTuple):
    """`given` is what the node last started with. `records` has one for each platoon it was in."""

    given: Parameters
    platoon: str
    wish: Wish
    records: Mapping[str, Record]
    left: tuple[Record, ...] = ()  # of platoons that it left for another of the same name
    restored: tuple[str, ...] = ()  # records that come from a copy of the file, and may be old
    stock: bool = False  # its own radar needs no slot
    slotless: tuple[str, ...] = ()  # members with a stock radar, or an incompatible one


class Memory:
    """`stored` is replaced, never changed. Parameters override it only where they were edited."""

    def __init__(
        self, name: str, given: Parameters, stored: Stored | None, rolls: Mapping[str, Roll]
    ) -> None:
        self._name, self.rolls = name, rolls
        before = stored or Stored(given, given.platoon, Wish(given.members), {})
        self.stored = before._replace(given=given)
        if given.platoon != before.given.platoon:
            self.set_platoon(given.platoon)
        if given.members != before.given.members:
            self.set_wish(Wish(given.members, self._has_history()))
        elif name not in before.wish.members:  # Starting it with its name asks to be taken back.
            self.set_wish(Wish(given.members))

    def set_members(self, members: tuple[str, ...]) -> None:
        self.set_wish(Wish(members, pending=True))

    def set_wish(self, wish: Wish) -> None:
        self.stored = self.stored._replace(wish=wish)

    def set_platoon(self, platoon: str) -> None:
        """Its list comes along, as a wish if it would add somebody to a platoon that it knows."""
        stored = self.stored
        if platoon != stored.platoon:
            known = stored.records.get(platoon)
            adds = known and not set(stored.wish.members) <= set(known.configuration.members)
            wish = stored.wish._replace(pending=stored.wish.pending or bool(adds))
            self.stored = stored._replace(platoon=platoon, wish=wish)

    def record(self, platoon: str) -> Record:
        """With nothing stored, a draft.

        Under the name that it started with, a later list is only a wish: a vehicle that starts
        late must not found a second platoon by shortening its list.
        """
        stored = self.stored
        if platoon in stored.records:
            return stored.records[platoon]
        if platoon in self.rolls:
            return Record(Configuration.draft(self.rolls[platoon].members))
        began_here = platoon == stored.given.platoon and self._name in stored.given.members
        first = stored.given if began_here else stored.wish
        return Record(Configuration.draft(first.members))

    def keep(self, platoon: str, record: Record) -> None:
        """Past the limit, it forgets the longest unchanged platoon that does not count on it."""
        records = {name: kept for name, kept in self.stored.records.items() if name != platoon}
        if len(records) >= MAX_PLATOONS:
            others = [name for name in records if name != self.stored.platoon]
            del records[min(others, key=lambda n: self._name in records[n].configuration.voters)]
        restored = tuple(name for name in self.stored.restored if name in (*records, platoon))
        self.stored = self.stored._replace(records={**records, platoon: record}, restored=restored)

    def exchange(self, platoon: str, other: Configuration) -> Record:
        """The record with which to join another platoon of this name. It keeps the present one.

        A vehicle that comes back is still bound by what it promised there.
        """
        record, left = Record(other), []
        for kept in (*self.stored.left, self.record(platoon)):
            if kept.configuration.platoon_id not in (0, other.platoon_id):
                left.append(kept)
            elif kept.configuration.platoon_id and kept.configuration.key >= other.key:
                record = kept
        self.stored = self.stored._replace(left=tuple(left[-MAX_PLATOONS:]))
        return record

    def confirm(self, platoon: str) -> None:
        """Its record of this platoon is known not to be an old one."""
        restored = tuple(name for name in self.stored.restored if name != platoon)
        self.stored = self.stored._replace(restored=restored)

    def set_stock(self, stock: bool) -> None:
        if stock != self.stored.stock:
            self.stored = self.stored._replace(stock=stock)

    def set_slotless(self, names: tuple[str, ...]) -> None:
        if names != self.stored.slotless:
            self.stored = self.stored._replace(slotless=names)

    def _has_history(self) -> bool:
        return self.stored.platoon in self.stored.records or self.stored.platoon in self.rolls
