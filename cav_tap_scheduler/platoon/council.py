"""One vehicle's seat in one platoon: its votes, and its part in choosing the next configuration.

That choice is one instance of Paxos among the voters. Every state message repeats the sender's
whole record, so there are no requests or replies. model/membership.pml has the same rules.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping

from cav_tap_scheduler.platoon.configuration import Ballot, Configuration, Record, Successor
from cav_tap_scheduler.platoon.memory import Memory
from cav_tap_scheduler.platoon.messages import Beacon, Identity
from cav_tap_scheduler.platoon.voter import Voter, past_all_votes

_BALLOT_TIME = 0.5  # s that a ballot is left to run: two round trips, with losses
_TURN = 0.3  # s that each vehicle in front is given to propose first

Enough = Callable[[Iterable[str]], bool]


class Council:
    """A vehicle that starts has forgotten its votes, and casts none before `first_free`."""

    def __init__(
        self, platoon: str, name: str, memory: Memory, first_free: float, clock_error: float
    ) -> None:
        self._platoon, self._name, self._memory = platoon, name, memory
        self._first_free, self._clock_error = first_free, clock_error
        self.record = memory.record(platoon)
        self.voter = Voter(first_free, clock_error)
        self._needed_since, self._ballot_seen = math.inf, -math.inf

    @property
    def is_busy(self) -> bool:
        return self.record.successor is not None or self._needed_since < math.inf

    @property
    def abstains(self) -> bool:
        """With a record that may be an old one, it could break what it has promised since."""
        return self._platoon in self._memory.stored.restored

    def redraft(self) -> None:
        """For when the list that it would found with may have changed."""
        self.record = self._memory.record(self._platoon)

    def vote(self, candidate: Identity, heard: float) -> None:
        """Accepting a successor stops its votes, so that they have a known end."""
        current, _, _, successor = self.record
        if self._name in current.voters and current.platoon_id and not (successor or self.abstains):
            self.voter.back(candidate, heard)

    def adopt(self, configuration: Configuration, since: float, now: float) -> None:
        """No majority under an earlier configuration has voted for any time from `since` on."""
        self._begin(Record(configuration), since, now)

    def join(self, other: Configuration, now: float) -> None:
        """Leave this group for another of its name. It may have voted there a moment ago."""
        self._begin(self._memory.exchange(self._platoon, other), math.inf, now)

    def confirm(self, witnesses: Iterable[Beacon], now: float) -> None:
        """Take up again whatever the other voters have seen it promise and accept."""
        self._follow(now, [beacon.record for beacon in witnesses])
        self._memory.confirm(self._platoon)

    def catch_up(self, beacon: Beacon, now: float) -> None:
        """Take a later configuration of its own platoon from a peer."""
        own, other = self.record.configuration, beacon.record.configuration
        if other.key > own.key:
            self.adopt(other, beacon.since, now)
        elif other.key == own.key and other.members < own.members:  # Founders' orders differed.
            self._keep(self.record._replace(configuration=other))

    def step(
        self, now: float, kin: Mapping[str, Beacon], wanted: Successor | None, turn: int | None
    ) -> None:
        """`turn` is how many may propose before this vehicle, and absent if it may not."""
        if self.abstains:
            return
        current = self.record.configuration
        peers = {n: b for n, b in kin.items() if b.record.configuration.key == current.key}
        # Half will do, but to wait for a majority that is there leaves no gap in the votes.
        heard = [self._name, *(name for name, beacon in kin.items() if not beacon.restored)]
        enough = current.is_majority if current.is_majority(heard) else current.is_quorum
        if self._learn(now, peers, enough):
            return
        self._follow(now, [beacon.record for beacon in peers.values()])
        if turn is None or not (wanted or self.record.successor) or not enough(heard):
            self._needed_since = math.inf
            return
        self._needed_since = min(self._needed_since, now)
        due = max(self._needed_since, self._ballot_seen + _BALLOT_TIME) + turn * _TURN
        if self.record.promised.proposer != self._name and now >= due:
            self._keep(self.record._replace(promised=self._next_ballot()))
        if self.record.promised.proposer == self._name:
            self._propose(peers, wanted, enough)

    def _begin(self, record: Record, since: float, now: float) -> None:
        since = min(since, past_all_votes(now, self._clock_error))
        self.voter = Voter(max(since, self._first_free), self._clock_error)
        self._needed_since, self._ballot_seen = math.inf, -math.inf
        self._keep(record)

    def _learn(self, now: float, peers: Mapping[str, Beacon], enough: Enough) -> bool:
        current, _, accepted, successor = self.record
        if successor is None:
            return False
        ends = {n: b.votes_end for n, b in peers.items() if b.record.accepted == accepted}
        ends[self._name] = self.voter.promised
        if not enough(ends):
            return False
        since = max(end for name, end in ends.items() if name in current.voters)
        self.adopt(current.followed_by(successor), since, now)
        return True

    def _follow(self, now: float, records: list[Record]) -> None:
        """Accept, and promise, the latest ballots that the peers have."""
        record = self.record
        for other in records:
            if other.accepted > record.accepted and other.accepted >= record.promised:
                record = Record(record.configuration, other.accepted, *other[2:])
        promised = max([record.promised, *(other.promised for other in records)])
        if promised > self.record.promised:
            self._ballot_seen = now
        self._keep(record._replace(promised=promised))

    def _next_ballot(self) -> Ballot:
        return Ballot(self.record.promised.round + 1, self._name)

    def _propose(
        self, peers: Mapping[str, Beacon], wanted: Successor | None, enough: Enough
    ) -> None:
        """A successor that may already have been chosen comes before its own."""
        ballot = self.record.promised
        promises = {n: b.record for n, b in peers.items() if b.record.promised == ballot}
        promises[self._name] = self.record
        if self.record.accepted != ballot and enough(promises):
            earlier = max(promises.values(), key=lambda record: record.accepted).successor
            if successor := earlier or wanted:
                self._keep(self.record._replace(accepted=ballot, successor=successor))

    def _keep(self, record: Record) -> None:
        if record != self.record:
            self.record = record
            self._memory.keep(self._platoon, record)
