"""One vehicle's membership of one platoon: whom it hears there, and what it does about them."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Mapping

from cav_tap_scheduler.platoon import changes, joining, timing
from cav_tap_scheduler.platoon.complaints import Complaints
from cav_tap_scheduler.platoon.configuration import (
    MAX_NUMBER,
    Configuration,
    Stance,
    Successor,
    Wish,
)
from cav_tap_scheduler.platoon.council import Council
from cav_tap_scheduler.platoon.founding import first_configuration
from cav_tap_scheduler.platoon.lessor import Lessor
from cav_tap_scheduler.platoon.memory import Memory
from cav_tap_scheduler.platoon.messages import Beacon, Identity
from cav_tap_scheduler.platoon.peers import MAX_ROLL, Peers


class Seat:
    """Its kin are the living peers of its own group. Others may use the same platoon name."""

    def __init__(
        self,
        platoon: str,
        identity: Identity,
        memory: Memory,
        council: Council,
        complaints: Complaints,
    ) -> None:
        self.platoon, self._memory, self.council = platoon, memory, council
        self._name, self._complaints = identity.name, complaints
        self._rng = random.Random(f"{identity.incarnation} {platoon}")
        self.peers, self.lessor = Peers(complaints), Lessor(platoon)
        self.kin: dict[str, Beacon] = {}
        self.name_is_taken = False  # in the only groups that it could join
        self._others: dict[Identity, Beacon] = {}
        self._founding_with: dict[str, Identity] = {}
        self._occupied = 0  # the id of a platoon in which it has heard another use its name
        self._was_asked = False  # whether an operator has set its list in this life
        self._filed = self.configuration  # by which `peers` and `_others` were told apart

    @property
    def configuration(self) -> Configuration:
        return self.council.record.configuration

    @property
    def roll(self) -> Mapping[str, int] | None:
        """What a state file of version 1 says, until the platoon is founded anew."""
        roll = self._memory.rolls.get(self.platoon)
        return roll.counters if roll and not self.configuration.number else None

    @property
    def companions(self) -> dict[str, Beacon]:
        """Its kin, or before the founding those that would found the same platoon."""
        return self.kin if self.configuration.number else self._founders()

    @property
    def heard(self) -> tuple[str, ...]:
        """The names that are in use in its group, besides its own."""
        group = self.configuration.group
        return tuple(n for n, b in self.kin.items() if b.record.configuration.group == group)

    def is_stranger(self, beacon: Beacon) -> bool:
        """Whether it is known to be of another platoon with this name."""
        own, other = self.configuration.platoon_id, beacon.record.configuration.platoon_id
        return bool(own and other and own != other)

    def is_kin(self, beacon: Beacon) -> bool:
        """A peer that has still to learn of the platoon's id stays kin meanwhile."""
        own, other = self.configuration, beacon.record.configuration
        if not (own.number and other.number):
            return False
        lags = own.platoon_id and not other.platoon_id
        return self.peers.latest(beacon.sender) is not None if lags else own.group == other.group

    def hear(self, beacon: Beacon, now: float) -> bool:
        """Take in a fresh state of another vehicle. Returns whether that is kin."""
        known = self.peers.latest(beacon.sender) or self._others.get(beacon.sender)
        if known and beacon.stamp < known.stamp:
            return False
        own, other = self.configuration, beacon.record.configuration
        if other != own and self._may_follow(beacon):
            self.council.catch_up(beacon, now)
            self._regroup(now)
        return self._file(beacon, now)

    def look(self, now: float) -> None:
        """Bring `kin` up to date."""
        self._regroup(now)
        self.kin, oldest = self.peers.living(now), now - timing.PEER_TIMEOUT
        if self._others:
            self._others = {who: b for who, b in self._others.items() if b.stamp >= oldest}

    def join(self, now: float, listened: float) -> None:
        """Take the configuration of another group, if it is meant for this vehicle and has room.

        A platoon whose names are in use there is not its own, so it first listens for its own.
        """
        self.name_is_taken, companions, wish = False, self.companions, self._memory.stored.wish
        self._was_asked |= wish.pending
        if not self.configuration.platoon_id:
            listed = companions.keys() & self.configuration.members
            self._founding_with |= {name: companions[name].sender for name in listed}
        if not self._others:
            return
        own = self.configuration
        heard = {self._name, *(name for name, beacon in companions.items() if not beacon.stance)}
        for group in self._groups():
            # Its own list may have been set, and taken, before that of the others.
            asked = wish.pending or (self._was_asked and joining.is_invited(group))
            if not joining.is_meant_for(self._name, own, Wish(wish.members, asked), heard, group):
                continue
            beacon = joining.latest(group)
            other = beacon.record.configuration
            if listened >= timing.SEARCH and not joining.has_room([self._name], group):
                self._occupied = other.platoon_id  # By now that is not its own last life.
            is_barred = 0 != other.platoon_id == self._occupied and not (own.platoon_id or asked)
            names = heard if self._name in own.members else [self._name]
            if is_barred or not joining.has_room(names, group):
                self.name_is_taken = not own.platoon_id
            elif listened >= timing.LISTEN or not other.platoon_id:
                if own.platoon_id or self._memory.stored.left:
                    self.council.join(other, now)
                else:
                    self.council.adopt(other, beacon.since, now)
                self.name_is_taken = False
                self.look(now)
                return

    def found(self, now: float, listened: float) -> None:
        """With nothing stored, found the platoon if enough others would found the same one."""
        draft, founders = self.configuration, self._founders()
        for (name, _), beacon in self._others.items():
            waits = not beacon.record.configuration.number and not beacon.stance
            if waits and name not in (self._name, *founders) and name in draft.members:
                self._complaints.note(f"{name} has a different list of members", now)
        first, enough = self._first()
        is_clear = set(first.voters) <= {self._name, *founders} and not self.name_is_taken
        if enough and listened >= (timing.LISTEN if is_clear else timing.SEARCH):
            since = max([self.council.voter.since, *(b.since for b in founders.values())])
            self.council.adopt(first, since, now)

    def confirm(self, now: float, started: float) -> None:
        """End the doubt in a restored record, once every other voter is heard to have the same.

        By then, what this vehicle sent before it `started` must be too old to be read.
        """
        current, since = self.configuration, started + timing.PEER_TIMEOUT + timing.EARLY
        witnesses = {
            name: beacon
            for name, beacon in self.kin.items()
            if beacon.record.configuration.key == current.key and beacon.stamp > since
        }
        is_known = any(name in current.members + current.voters for name in witnesses)
        if is_known and {self._name, *witnesses}.issuperset(current.voters):
            self.council.confirm(witnesses.values(), now)

    def deliberate(self, now: float, stance: Stance, listened: float) -> None:
        """Take the next step towards the configuration that is wanted."""
        current, wish = self.configuration, self._memory.stored.wish
        if self._is_settled(stance, wish):
            return
        able = {n: b for n, b in self.kin.items() if not b.restored or n in current.voters}
        stances = {name: beacon.stance for name, beacon in able.items()} | {self._name: stance}
        wanted = turn = None
        searching = listened < timing.SEARCH and not stances.keys() >= set(current.voters)
        if stance is Stance.PRESENT and not searching:
            wishes = {name: beacon.wish for name, beacon in able.items()} | {self._name: wish}
            wanted = changes.wanted(self._name, current, stances, wishes)
            if not current.platoon_id:
                same = Successor(current.voters, current.members)
                wanted = (wanted or same)._replace(platoon_id=self._draw())
            line = [name for name in current.members if stances.get(name) is Stance.PRESENT]
            turn = [*line, self._name].index(self._name)
        self.council.step(now, self.kin, wanted, turn)

    def is_needed(self) -> bool:
        """Whether those who stay may still count on this vehicle, or have news to get from it."""
        own = self.configuration
        staying = [b.record.configuration for b in self.kin.values() if not b.stance]
        return any(self._name in own.voters or other.key < own.key for other in staying)

    def awaited(self) -> tuple[str, ...]:
        """The voters that it does not hear, if it cannot go on without some of them."""
        current, heard = self.configuration, {self._name, *self.companions}
        if current.number:
            able = [name for name, beacon in self.kin.items() if not beacon.restored]
            enough = current.is_majority(able if self.council.abstains else [self._name, *able])
        else:
            current, enough = self._first()
        if enough:
            return ()
        witnesses = current.members if heard == {self._name} else ()
        unheard = ([n for n in names if n not in heard] for names in (current.voters, witnesses))
        return tuple(next(filter(None, unheard), ()))

    def go_on(self, now: float) -> None:
        """Begin a branch with those that it hears. It has a carrier that the others do not use.

        Vehicles that are not members have no say in the platoon, and begin one of their own.
        """
        current = self.configuration
        present = {self._name, *(name for name, beacon in self.kin.items() if not beacon.stance)}
        if present.isdisjoint(current.members):
            current = current._replace(members=self._memory.stored.wish.members, platoon_id=0)
        voters = tuple(sorted(present.intersection(current.members)))
        self.council.join(current.branched(self._name, voters, self._draw()), now)
        self._memory.confirm(self.platoon)

    def _draw(self) -> int:
        return self._rng.randrange(1, MAX_NUMBER)

    def _may_follow(self, beacon: Beacon) -> bool:
        """Its own group, the id that it has accepted, or a branch of its platoon that lists it."""
        (own, _, _, successor), other = self.council.record, beacon.record.configuration
        if not (own.number and other.number):
            return False
        if own.group == other.group:
            return True
        if own.platoon_id:
            return own.platoon_id == other.platoon_id and self._name in other.members
        return successor is not None and 0 != successor.platoon_id == other.platoon_id

    def _file(self, beacon: Beacon, now: float) -> bool:
        if beacon.sender.name != self._name and self.is_kin(beacon):
            own = self.configuration
            self._others.pop(beacon.sender, None)
            return self.peers.update(beacon, now, own.members + own.voters)
        self.peers.forget(beacon.sender)
        self._others.pop(beacon.sender, None)
        self._others[beacon.sender] = beacon
        if len(self._others) > MAX_ROLL:
            del self._others[next(iter(self._others))]
        return False

    def _regroup(self, now: float) -> None:
        """After a change of its own group, tell its kin from the others anew."""
        before, own = self._filed, self.configuration
        if before is own:
            return
        self._filed = own
        if (before.group, bool(before.number)) != (own.group, bool(own.number)):
            for beacon in [*self.peers.living(now).values(), *self._others.values()]:
                self._file(beacon, now)

    def _groups(self) -> list[list[Beacon]]:
        """Other platoons of its name. Those that its fellow founders went to put out the rest."""
        own, groups = self.configuration, defaultdict(list)
        for beacon in self._others.values():
            other = beacon.record.configuration
            if other.number and not (own.platoon_id and own.platoon_id == other.platoon_id):
                groups[other.group].append(beacon)
        known = () if own.platoon_id else self._founding_with.values()
        theirs = [group for group in groups.values() if any(b.sender in known for b in group)]
        return theirs or list(groups.values())

    def _is_settled(self, stance: Stance, wish: Wish) -> bool:
        """A quick test for the usual case, in which there is nothing to do."""
        record = self.council.record
        voters = record.configuration.voters
        if stance or wish.pending or self.council.is_busy or self._name not in voters:
            return False
        is_whole = len(voters) == len(record.configuration.members)
        return bool(is_whole and record.configuration.platoon_id) and all(
            beacon.record == record and not beacon.stance and not beacon.wish.pending
            for beacon in self.kin.values()
        )

    def _founders(self) -> dict[str, Beacon]:
        draft = self.configuration
        return {
            name: beacon
            for (name, _), beacon in self._others.items()
            if beacon.record.configuration[:3] == draft[:3]
            and not (beacon.stance or name == self._name)
        }

    def _first(self) -> tuple[Configuration, bool]:
        rolls = {name: beacon.roll or {} for name, beacon in self._founders().items()}
        rolls[self._name] = self.roll or {}
        return first_configuration(self.configuration, rolls, self._memory.stored.wish.pending)
