"""Random histories, and proof that they and the sequences see each rule being broken."""

import pytest

from cav_tap_scheduler.platoon import carriers, holder, member, solo
from cav_tap_scheduler.platoon.agent import Agent
from cav_tap_scheduler.platoon.configuration import Configuration, Record
from cav_tap_scheduler.platoon.council import Council
from cav_tap_scheduler.platoon.lessor import Lessor
from cav_tap_scheduler.platoon.memory import Memory
from cav_tap_scheduler.platoon.voter import Voter
from cav_tap_scheduler.platoon.windows import Windows
from rigs.faults.histories import Ending, fault_history
from rigs.fleet import Fleet


def test_no_collision_hardly_a_frame_missed_and_every_history_ends_well():
    results = {seed: fault_history(seed) for seed in range(120)}
    assert not {seed: r for seed, r in results.items() if r.collisions or r.ending is Ending.STUCK}
    assert {result.ending for result in results.values()} == {Ending.SHARING, Ending.WAITING}
    frames, missed = (
        sum(getattr(r, key) for r in results.values()) for key in ("frames", "missed")
    )
    assert missed < 0.01 * frames


def wrap(patch, owner, name, replacement):
    original = getattr(owner, name)
    patch.setattr(owner, name, lambda *arguments: replacement(original, *arguments))


def no_handover(patch):
    patch.setattr(Voter, "_handover", lambda self: self.since)


def no_majority(patch):
    patch.setattr(Configuration, "is_majority", lambda self, names: bool(names))


def no_mask_guard(patch):
    wrap(patch, holder.Holder, "__init__", lambda init, self, who, n, _: init(self, who, n, 0.0))


def no_restart_wait(patch):
    patch.setattr(member, "past_all_votes", lambda now, _: now)


def a_change_takes_effect_at_once(patch):
    wrap(patch, Council, "adopt", lambda adopt, self, new, _, now: adopt(self, new, now, now))


def the_votes_of_the_expelled_count(patch):
    def has_majority(self, time):
        return any(
            2 * sum(vote.start <= time < vote.end for vote in votes.values()) > len(current.voters)
            for current, votes in self._votes.values()
        )

    def count(self, voter, vote, current):
        self._votes.setdefault(current.key, (current, {}))[1][voter] = vote

    patch.setattr(Lessor, "count", count)
    patch.setattr(Lessor, "_has_majority", has_majority)
    patch.setattr(Council, "vote", lambda self, *a: self.record.successor or self.voter.back(*a))


def the_parameter_file_wins(patch):
    def init(original, self, name, given, stored, rolls):
        original(self, name, given, None, rolls)

    wrap(patch, Memory, "__init__", init)


def a_branch_keeps_the_carrier_and_the_window(patch):
    patch.setattr(Configuration, "carriers", carriers.FOUNDED)
    patch.setattr(Configuration, "branched", branched_plainly)
    patch.setattr(Windows, "_offset", lambda self, period: 0.0)


def branched_plainly(self, name, voters, drawn):
    numbers = {
        "generation": self.generation + 1,
        "branch": 4,
        "platoon_id": self.platoon_id or drawn,
    }
    return self._replace(voters=voters, number=self.number + 1, **numbers)


def solo_on_the_platoons_carriers(patch):
    patch.setattr(solo, "SOLO", carriers.FOUNDED)


def sending_before_saving(patch):
    """A power cut at the write then comes too late to hold back what was sent."""

    def tick(original, self, now, fix, steady):
        self._store.save()
        self._store.save, save = lambda: None, self._store.save
        output = original(self, now, fix, steady)
        self._store.save = save
        return output

    wrap(patch, Agent, "tick", tick)


def a_copy_of_the_file_is_trusted(patch):
    patch.setattr(Council, "abstains", False)


def a_vehicle_that_returns_has_forgotten(patch):
    patch.setattr(Memory, "exchange", lambda self, platoon, other: Record(other))


MUTATIONS = [
    a_branch_keeps_the_carrier_and_the_window,
    solo_on_the_platoons_carriers,
    no_handover,
    no_majority,
    no_mask_guard,
    no_restart_wait,
    a_change_takes_effect_at_once,
    the_votes_of_the_expelled_count,
]


@pytest.mark.parametrize("mutate", MUTATIONS)
def test_the_histories_collide_with(mutate, monkeypatch):
    mutate(monkeypatch)
    assert any(fault_history(seed).collisions for seed in range(1000))


def a_voter_restarts_and_hears_another_candidate(fleet):
    fleet.start("abc", "acb").run(2).cut("ac", "ca")
    fleet.run(2).kill("b").split("a").start("b").run(2, safe=False)


def two_leave_while_two_are_cut_off(fleet):
    fleet.start("abcde", "abcde").run(2).split("de").run(2)
    fleet.cut("cd", "ce", "dc", "ec").stop("ab").run(2, safe=False)


def the_proposer_is_cut_off_as_it_accepts(fleet):
    def cut(car):
        if car.member.seat.council.record.successor:
            fleet.split("ab")

    fleet.start("abcde", "abcde").run(2).world.before_saving = cut
    fleet.set("abc", "abc").run(3, safe=False)


def the_list_grows_and_all_reboot_apart(fleet):
    fleet.start("ab", "ab").run(1).set("ab", "abcde").start("cde", "abcde").run(2)
    fleet.kill("abcde").split("ab").start("abcde").run(2.5, safe=False)


def a_sole_voter_loses_power_as_it_takes_others_in(fleet):
    def cut_power(car):
        if car.name == "a" and car.member.seat.council.record.successor:
            fleet.world.before_saving = lambda car: None
            fleet.kill("a").world.after(0.5, lambda: fleet.split("a").start("a"))

    fleet.start("a", "a").run(1).start("bc", "abc").run(1).world.before_saving = cut_power
    fleet.set("a", "abc").run(5, safe=False)


def an_old_file_is_restored(fleet):
    path = fleet.start("a", "a").run(1)["a"].store.path
    backup = path.read_bytes()
    fleet.set("a", "abc").start("bc", "abc").run(2).kill("a")
    path.write_bytes(backup)
    fleet.split("a").start("a").run(2.5, safe=False)


def a_voter_goes_to_another_platoon_and_comes_back_to_a_stale_peer(fleet):
    def move(name, to):
        fleet.member(name).seat.council.join(fleet.member(to).seat.configuration, fleet.world.time)

    fleet.start("abc", "abc").start("x", "x", frame_offset=0.05).run(2).split("c").set(
        "ab", "a"
    ).run(2)
    move("b", "x")
    move("b", "c")
    fleet.set("b", "abc").split("bc").run(2.5, safe=False)


def a_change_needs_no_echo(patch):
    wrap(patch, Council, "_learn", lambda learn, self, now, peers, _: learn(self, now, peers, bool))


@pytest.mark.parametrize(
    ("sequence", "mutate"),
    [
        (a_voter_restarts_and_hears_another_candidate, no_restart_wait),
        (two_leave_while_two_are_cut_off, a_change_takes_effect_at_once),
        (the_proposer_is_cut_off_as_it_accepts, a_change_needs_no_echo),
        (a_sole_voter_loses_power_as_it_takes_others_in, sending_before_saving),
        (an_old_file_is_restored, a_copy_of_the_file_is_trusted),
        (
            a_voter_goes_to_another_platoon_and_comes_back_to_a_stale_peer,
            a_vehicle_that_returns_has_forgotten,
        ),
        (the_list_grows_and_all_reboot_apart, the_parameter_file_wins),
    ],
)
def test_a_sequence_collides_only_with_its_mutation(sequence, mutate, monkeypatch, tmp_path):
    def collides(label):
        fleets = [Fleet(tmp_path / f"{label}{seed}", seed) for seed in range(3)]
        for fleet in fleets:
            sequence(fleet)
        return any(fleet.world.audit.collisions or fleet.world.audit.overlaps for fleet in fleets)

    assert not collides("sound")
    mutate(monkeypatch)
    assert collides("broken")
