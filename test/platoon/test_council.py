"""The real council against the model's adversary: any message ever sent, at any time, or never."""

import math
import random

import pytest

from cav_tap_scheduler.platoon.configuration import (
    Ballot,
    Configuration,
    Record,
    Stance,
    Successor,
    Wish,
)
from cav_tap_scheduler.platoon.council import Council
from cav_tap_scheduler.platoon.lessor import Lessor, Order
from cav_tap_scheduler.platoon.memory import Memory, Parameters
from cav_tap_scheduler.platoon.messages import Beacon, Identity, Vote, Window
from cav_tap_scheduler.platoon.voter import past_all_votes


def violation(seed):
    rng = random.Random(seed)
    names = tuple("abcde"[: rng.randint(2, 5)])
    memories = {name: Memory(name, Parameters("p", names), None, {}) for name in names}
    for memory in memories.values():
        memory.keep("p", Record(Configuration(1, 0, 1, names, names, platoon_id=7)))
    councils = {name: Council("p", name, memories[name], 0.0, 0.0) for name in names}
    sent = {name: [] for name in names}
    for step in range(150):
        name, now = rng.choice(names), step * 0.2
        if rng.random() < 0.05:
            councils[name] = Council("p", name, memories[name], past_all_votes(now, 0.0), 0.0)
        council = councils[name]
        kin = {
            other: rng.choice(beacons[-rng.choice([1, 3, 99]) :])
            for other, beacons in sent.items()
            if beacons and other != name and rng.random() < 0.5
        }
        for beacon in kin.values():
            if rng.random() < 0.3:
                council.catch_up(beacon, now)
        council.vote(Identity("lead", 0), now)
        voters = tuple(sorted(rng.sample(names, rng.randint(1, len(names)))))
        council.step(now, kin, Successor(voters, names), turn=0)
        state = (council.record, council.voter.since, council.voter.promised, council.voter.vote)
        sender = (Identity(name, 0), now, 0.0, 0, 0.0, Stance.PRESENT, Wish(names))
        sent[name].append(Beacon("p", *sender, *state))
    return judge([beacon for beacons in sent.values() for beacon in beacons])


def judge(beacons):
    """One configuration for each number, and no majority past the start of a later one."""
    known = {beacon.record.configuration for beacon in beacons}
    if len(known) > len({configuration.number for configuration in known}):
        return "two successors"
    for current in known:
        later = (b.since for b in beacons if b.record.configuration.number > current.number)
        takeover = min(later, default=math.inf)
        votes = (b for b in beacons if b.record.configuration == current and b.vote)
        if current.is_majority(b.sender.name for b in votes if b.vote.end > takeover):
            return "votes past the takeover"
    return None


def test_each_configuration_has_one_successor_which_waits_for_its_votes():
    assert not any(map(violation, range(400)))


def test_a_promise_is_kept_across_a_restart():
    names = tuple("abc")
    current, successor = (
        Configuration(1, 0, 1, names, names, platoon_id=7),
        Successor(("b",), names),
    )
    memory = Memory("a", Parameters("p", names), None, {})
    memory.keep("p", Record(current))

    def accepted_after(*record):
        council = Council("p", "a", memory, 0.0, 0.0)
        state = (Stance.PRESENT, Wish(names), Record(current, *record), 0.0, 0.0)
        council.step(0.0, {"b": Beacon("p", Identity("b", 0), 0, 0, 0, 0, *state)}, None, None)
        return council.record.accepted

    assert accepted_after(Ballot(2, "c")) == Ballot()
    assert accepted_after(Ballot(1, "b"), Ballot(1, "b"), successor) == Ballot()
    assert accepted_after(Ballot(3, "b"), Ballot(3, "b"), successor) == Ballot(3, "b")


def any_half(self, names):
    return 2 * len(set(names) & set(self.voters)) >= len(self.voters)


def vote_on(self, candidate, heard):
    self.voter.back(candidate, heard)


def ignore_earlier(self, peers, wanted, enough, propose=Council._propose):
    blank = {"accepted": Ballot(), "successor": None}
    peers = {name: b._replace(record=b.record._replace(**blank)) for name, b in peers.items()}
    propose(self, peers, wanted, enough)


@pytest.mark.parametrize(
    ("owner", "name", "mutant"),
    [
        (Configuration, "is_quorum", any_half),
        (Council, "vote", vote_on),
        (Council, "_propose", ignore_earlier),
    ],
)
def test_the_adversary_finds_a_broken_rule(owner, name, mutant, monkeypatch):
    monkeypatch.setattr(owner, name, mutant)
    assert any(map(violation, range(400)))


def test_a_lead_that_changes_its_group_leases_the_old_carrier_no_further():
    lead, names = Identity("a", 1), ("a",)
    old = Configuration(1, 0, 1, names, names, platoon_id=7)
    new, lessor = old.branched("a", names, 5), Lessor("p")
    for now, current, end in ((0.0, old, 0.41), (0.2, new, 0.9)):
        lessor.count("a", Vote(lead, 0.0, end), current)
        assert lessor.is_backed(now, current)
        window = Window("p", now, 0.1, 0.0, 0.02, False, current.group, current.carriers[0])
        lessor.extend(now, Order((lead,), (0, 1), 0.0), window, 0.02)
    assert [(s.carrier_offset, s.valid_until) for s in lessor.leases(0.2)] == [
        (0.0, 0.41),
        (new.carriers[0], 0.65),
    ]
    assert not lessor.is_backed(0.3, new.branched("a", names, 6))
