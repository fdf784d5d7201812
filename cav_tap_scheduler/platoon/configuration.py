"""Numbered configurations of a platoon, and what a vehicle stores about choosing the next."""

from __future__ import annotations

import enum
import zlib
from collections.abc import Iterable
from typing import NamedTuple

from cav_tap_scheduler.platoon.carriers import BRANCHED, FOUNDED

MAX_NUMBER = 2**62
MAX_BRANCH = 2**32


class Configuration(NamedTuple):
    """`members` may have slots, and are in the order in which they lead. `voters` elect the lead.

    Number 0 is a draft: the list to found a platoon with. `lineage` is a digest of that list, so
    strangers can have it too. The first change draws `platoon_id`, which they cannot; until then
    nobody votes. An operator who goes on without a majority begins the next `generation`, as a new
    `branch` on another carrier. `revision` counts the changes of members.
    """

    lineage: int
    generation: int
    number: int
    voters: tuple[str, ...]  # sorted
    members: tuple[str, ...]
    platoon_id: int = 0
    branch: int = 0
    revision: int = 0

    @classmethod
    def draft(cls, members: tuple[str, ...]) -> Configuration:
        return cls(zlib.crc32(" ".join(sorted(members)).encode()), 0, 0, (), members)

    @property
    def group(self) -> int:
        """The same for all vehicles that elect one lead. Any others are their neighbours."""
        return self.platoon_id ^ self.branch if self.platoon_id else self.lineage

    @property
    def key(self) -> tuple[object, ...]:
        """What votes and ballots are cast under. Within a platoon, a vehicle's only ever grows.

        The newer list of members ranks first, so that a command to a stale vehicle expels nobody.
        """
        return (
            self.platoon_id, self.revision, self.generation, self.branch, self.number, self.voters
        )  # fmt: skip

    @property
    def carriers(self) -> tuple[float, ...]:
        """The offsets that its leases may have."""
        return (BRANCHED[self.branch % len(BRANCHED)],) if self.branch else FOUNDED

    def followed_by(self, successor: Successor) -> Configuration:
        following = self._replace(
            number=self.number + 1, voters=successor.voters, members=successor.members
        )
        if self.platoon_id:
            return following._replace(revision=self.revision + (successor.members != self.members))
        # A state file of version 2 may be of a later generation, which had no carrier of its own.
        branch = self.generation % MAX_BRANCH if successor.platoon_id else 0
        return following._replace(platoon_id=successor.platoon_id, branch=branch)

    def branched(self, name: str, voters: tuple[str, ...], drawn: int) -> Configuration:
        """What the vehicle `name` goes on with. `drawn` is a positive random number.

        Its carrier is not this one's, and differs from what the next few members would take.
        """
        free = [index for index, offset in enumerate(BRANCHED) if offset not in self.carriers]
        place = (*self.members, name).index(name)
        branch = (drawn % (MAX_BRANCH // len(BRANCHED) - 1) + 1) * len(BRANCHED)
        return Configuration(
            self.lineage, self.generation + 1, self.number + 1, voters, self.members,
            self.platoon_id or drawn, branch + free[place % len(free)], self.revision,
        )  # fmt: skip

    def is_majority(self, names: Iterable[str]) -> bool:
        return 2 * len(set(names).intersection(self.voters)) > len(self.voters)

    def is_quorum(self, names: Iterable[str]) -> bool:
        """A majority, or half with the first name. It meets every other, and every majority."""
        voters = set(names).intersection(self.voters)
        return bool(voters) and 2 * len(voters) + (self.voters[0] in voters) > len(self.voters)


class Ballot(NamedTuple):
    round: int = 0
    proposer: str = ""


class Successor(NamedTuple):
    voters: tuple[str, ...]
    members: tuple[str, ...]
    platoon_id: int = 0  # proposed for a platoon that has none yet


class Record(NamedTuple):
    """A configuration, and the Paxos acceptor's state for choosing its successor."""

    configuration: Configuration
    promised: Ballot = Ballot()
    accepted: Ballot = Ballot()
    successor: Successor | None = None


class Stance(enum.IntEnum):
    PRESENT = 0
    LEAVING = 1  # it is stopping
    GONE = 2  # it is in another platoon now, or not in its own list


class Wish(NamedTuple):
    """A vehicle's own list. It is `pending` from when it is set until the platoon has taken it."""

    members: tuple[str, ...]
    pending: bool = False
