"""One vehicle's part in the protocol: it hears, votes, leases if it leads, and holds masks."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import NamedTuple

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.clocks import Clocks
from cav_tap_scheduler.platoon.complaints import Complaints
from cav_tap_scheduler.platoon.configuration import Stance, Wish
from cav_tap_scheduler.platoon.council import Council
from cav_tap_scheduler.platoon.holder import Holder, why_impossible
from cav_tap_scheduler.platoon.lessor import Order
from cav_tap_scheduler.platoon.memory import Memory
from cav_tap_scheduler.platoon.messages import (
    Beacon,
    Fix,
    Identity,
    Mask,
    Reason,
    Schedule,
    Window,
)
from cav_tap_scheduler.platoon.partners import Partners
from cav_tap_scheduler.platoon.passes import Config as Config
from cav_tap_scheduler.platoon.passes import Passes
from cav_tap_scheduler.platoon.peers import MAX_ROLL, why_unsound, why_untimely
from cav_tap_scheduler.platoon.seat import Seat
from cav_tap_scheduler.platoon.voter import past_all_votes
from cav_tap_scheduler.platoon.windows import Windows

_REMEMBERED = 3.0  # s that a member is known for; a long frame takes a while to decide


class Output(NamedTuple):
    """The memory must be stored before any of this is sent; `Agent` sees to that."""

    beacons: list[Beacon]
    schedules: list[Schedule]
    masks: list[Mask]
    next_tick: float  # s from now


class Member:
    """One life of a vehicle. Its clock must not go back by more than twice the clock error.

    It keeps a seat in each platoon that it has been in, to help those who stayed to let it go.
    """

    def __init__(
        self, config: Config, identity: Identity, memory: Memory, now: float, complaints: Complaints
    ) -> None:
        self._config, self.identity, self.memory = config, identity, memory
        self._complaints, self.started, self._now = complaints, now, now
        self._first_free = past_all_votes(now, config.clock_error)
        self._seats = {platoon: self._new_seat(platoon) for platoon in memory.stored.records}
        self._partners = Partners(identity.name, config.radar, complaints)
        self.passes = Passes(config, identity, memory, now)
        self._twin_heard = self._beacon_due = self._cut_off = -math.inf
        self._wished, self._leaving = now, False
        self._announced: object = None
        self._enter()

    def _enter(self) -> None:
        config, platoon = self._config, self.memory.stored.platoon
        self._seats = {name: s for name, s in self._seats.items() if s.configuration.number}
        self.seat = self._seats.setdefault(platoon, self._new_seat(platoon))
        self.holder = Holder(self.identity, config.antennas, config.clock_error)
        self.windows = Windows(platoon, config.frame_offset, config.clock_error)
        self.windows.belong_to(self.seat.configuration)
        self.last_heard: dict[str, tuple[Identity, float]] = {}  # each member's life, and when
        self.clocks = Clocks(self.identity.name, config.clock_error, self._complaints)
        self._backed: dict[Identity, float] = {}  # recent choices of lead, each until when
        self._on_air = self._may_lead = False
        self._entered, self._moved = self._now, True  # Its first mask cancels all earlier ones.
        self.order: Order | None = None  # what it leases, while it leads

    def _new_seat(self, platoon: str) -> Seat:
        name, memory = self.identity.name, self.memory
        council = Council(platoon, name, memory, self._first_free, self._config.clock_error)
        return Seat(platoon, self.identity, memory, council, self._complaints)

    def set_members(self, members: tuple[str, ...]) -> None:
        self.memory.set_members(members)
        self.seat.council.redraft()
        self._wished = self._now

    def set_platoon(self, platoon: str) -> None:
        if platoon != self.seat.platoon:
            self.memory.set_platoon(platoon)
            self._enter()

    def check_going_on(self, names: Collection[str], now: float) -> None:
        """Refuse unless these are the vehicles that it is waiting for."""
        name, awaited = self.identity.name, self.seat.awaited()
        if self._stance or now - self._twin_heard < timing.PEER_TIMEOUT:
            raise InputError(f"{name} takes no part in the platoon; use a vehicle that does")
        if not awaited:
            raise InputError(f"{name} is not waiting for any vehicle")
        if self.clocks.is_in_doubt:
            raise InputError(f"the clock of {name} disagrees with the others'; mend that first")
        if now - self._entered < timing.SEARCH:
            raise InputError(f"{name} is still listening for the others; try again")
        if set(names) != set(awaited):
            raise InputError(f"{name} is waiting for {', '.join(awaited)}; name exactly those")

    def leave(self) -> None:
        """From the next tick on it is silent, and asks the others to go on without it."""
        self._leaving = True

    def has_left(self, seconds: float) -> bool:
        """Whether a vehicle that began to leave so long ago, in real time, may stop."""
        needed = any(seat.is_needed() for seat in self._seats.values())
        return seconds > (timing.LONGEST_FAREWELL if needed else timing.FAREWELL)

    @property
    def takes_part(self) -> bool:
        return not self._stance

    @property
    def takes_slots(self) -> bool:
        return not self.memory.stored.stock

    def propose(self, order: Order) -> None:
        """The planner's result. One for an earlier set of vehicles is of no use."""
        if self.order and self.order.fits(order.members, len(order.slots)):
            self.order = order

    def hear(self, beacon: Beacon, now: float, arrival: float) -> None:
        """The state had arrived by the time that this vehicle's clock read `arrival`."""
        now, name, seat = self._advance(now), beacon.sender.name, self.seat
        if beacon.sender == self.identity:
            return
        is_near = beacon.platoon == seat.platoon and not seat.is_stranger(beacon)
        is_member = is_near and name in seat.configuration.members
        if part := why_unsound(beacon):
            if is_member:
                self._complaints.refuse("state", name, "malformed", now, f"an impossible {part}")
            else:
                self._complaints.drop("state malformed")
            return
        untimely = why_untimely(beacon, now)
        if not untimely:
            self.passes.carrier.hear(beacon, is_member)
        if not is_near:
            self._hear_neighbour(beacon, now, is_timely=not untimely)
        elif name == self.identity.name:
            if not untimely:
                self._hear_twin(beacon, now)
        else:
            if is_member:
                self.clocks.hear(beacon, arrival, now)
            elif not beacon.stance:
                self._complaints.drop("state of a non-member")
                self._complaints.note(f"{name} is not in members", now)
            if untimely:
                self._complaints.drop(f"state {untimely[0]}")
                self._complaints.note(untimely[1], now)
            else:
                self._hear_peer(beacon, now)

    def _hear_peer(self, beacon: Beacon, now: float) -> None:
        seat, name = self.seat, beacon.sender.name
        is_kin = seat.hear(beacon, now)
        self.windows.belong_to(seat.configuration)
        self.windows.hear(beacon.windows if is_kin else _own_windows(beacon), now)
        if is_kin and beacon.vote and beacon.vote.candidate == self.identity:
            seat.lessor.count(name, beacon.vote, beacon.record.configuration)
        elif not (is_kin or beacon.record.configuration.number) and name in seat.kin:
            self._note_twin(beacon, seat.kin[name].stamp, now)

    def _hear_neighbour(self, beacon: Beacon, now: float, is_timely: bool) -> None:
        name, seat = beacon.sender.name, self.seat
        self._complaints.drop("state of another platoon")
        self.windows.hear(_own_windows(beacon), now)
        is_missed = name in seat.configuration.members and name != self.identity.name
        if is_missed and name not in seat.kin and not beacon.stance:
            apart = ", founded apart from this one" * (beacon.platoon == seat.platoon)
            self._complaints.note(f"{name} belongs to the platoon {beacon.platoon!r}{apart}", now)
        if is_timely and (other := self._seats.get(beacon.platoon)):
            other.hear(beacon, now)

    def _hear_twin(self, beacon: Beacon, now: float) -> None:
        """The younger of two falls silent, unless just one of them has a platoon with an id."""
        margin = 2 * self._config.clock_error
        if beacon.stamp <= self.started + margin or beacon.stance is Stance.GONE:
            return  # its past self, or one that has made way
        self._note_twin(beacon, math.inf, now)
        own, other = self.seat.configuration, beacon.record.configuration
        if own.platoon_id != other.platoon_id:
            self.seat.hear(beacon, now)
        elif (beacon.started, beacon.sender) < (self.started, self.identity):
            self._twin_heard = now

    def _note_twin(self, beacon: Beacon, other_heard: float, now: float) -> None:
        if other_heard > beacon.started + timing.EARLY:  # Else it is the other's next life.
            self._complaints.note(f"a second vehicle uses the name {beacon.sender.name}", now)

    def receive(self, schedule: Schedule, now: float) -> None:
        now, seat, config = self._advance(now), self.seat, self._config
        lead = schedule.members[0] if schedule.members else None
        refusal = detail = None
        # Of a lease without it, only the lead's name is used. Its radar may be quite another.
        shares = self.identity in schedule.members
        is_strange = schedule.platoon_id not in (0, seat.configuration.platoon_id)
        if schedule.platoon != seat.platoon or is_strange:
            refusal = "of another platoon"
        elif lead is None or not schedule.is_well_formed(config.antennas if shares else 1):
            refusal = "not a permutation"
        elif self._backed.get(lead, -math.inf) <= now:
            refusal = "not from the lead"
        elif shares and (detail := why_impossible(schedule, config.slot_time)):
            refusal = "impossible"
        else:
            refusal = None if lead == self.identity else self.holder.take(schedule, now)
            if not refusal:
                seat.peers.touch(lead, min(schedule.stamp, now))
                return
        # Schedules outlast their leases and their lead's votes by a moment. That is no fault.
        is_fault = refusal not in ("stale", "not from the lead")
        if is_fault and lead and lead in self._backed and seat.peers.latest(lead):
            self._complaints.refuse("schedule", lead.name, refusal, now, detail or "")
        else:
            self._complaints.drop(f"schedule {refusal}")

    def is_member(self, platoon: str, name: str, incarnation: int, now: float) -> bool:
        """Whether another member sent a message. An incarnation of 0 is judged by the names."""
        if platoon != self.seat.platoon or name not in self.last_heard:
            return False
        sender, heard = self.last_heard[name]
        return incarnation in (0, sender.incarnation) and now - heard <= _REMEMBERED

    def lead(self, now: float) -> str | None:
        """Whose schedule is in force."""
        schedule = self.holder.current(now)
        return schedule.members[0].name if schedule else None

    def fixes(self, now: float) -> dict[str, Fix]:
        """The latest pose of each other member that has one."""
        members, living = self.seat.configuration.members, self.seat.peers.living(now)
        known = ((name, living.get(name, b).fix) for name, b in self.seat.companions.items())
        return {name: fix for name, fix in known if fix and name in members}

    def tick(self, now: float, fix: Fix | None) -> Output:
        """Call when the last output asked for it, with the latest odometry."""
        now, seat = self._advance(now), self.seat
        seat.look(now)
        if not self._stance and now - self._twin_heard >= timing.PEER_TIMEOUT:
            seat.join(now, now - self._entered)
        self._note_members(now)
        absence = self._absence(now)
        if absence or (fix and not fix.is_fresh(now)):
            fix = None
        stock = self.memory.stored.stock
        partners, obstacle = self._partners.assess(now, fix, seat.kin, seat.configuration, stock)
        if obstacle is None and self._is_searching(now):
            obstacle = Reason.STARTING
        self._may_lead = obstacle is None
        if absence is not Reason.DUPLICATE_NAME:  # A twin does not speak for the name.
            self._take_part(now)
        self.windows.belong_to(seat.configuration)
        schedules = self._lease(now, partners if fix and not stock else None)
        masks = self._masks(now, absence or (Reason.STOCK_RADAR if stock else None), obstacle)
        settled = self.holder.time_left(now) > timing.LEASE / 2 and not seat.council.is_busy
        pause = timing.BEACON_PERIOD if settled and not schedules else timing.TICK
        return Output(self._beacons(now, fix), schedules, masks, pause)

    def _note_members(self, now: float) -> None:
        members, companions = self.seat.configuration.members, self.seat.companions
        for name, beacon in companions.items():
            self.last_heard[name] = (beacon.sender, beacon.stamp)
        for name in self.last_heard.keys() - members:
            del self.last_heard[name]
        self.passes.update(now, members, companions)

    def _masks(self, now: float, absence: Reason | None, obstacle: Reason | None) -> list[Mask]:
        """Each has the solo pass, unless the vehicle is stopping."""
        masks = [] if absence or self._moved else self.holder.masks(now)
        self._on_air, self._moved = self.holder.current(now) is not None, False
        if masks:
            return [self.passes.with_lease(mask) for mask in masks]
        if self._leaving:
            return [Mask(now, now + timing.HAND_OVER, reason=Reason.INACTIVE)]
        if self.takes_slots:
            self.passes.carrier.complain(now, self._complaints)
        return [self.passes.without_lease(now, absence or self._why_no_slots(now, obstacle))]

    def _advance(self, now: float) -> float:
        if now > self._now:
            self._now = now
        return self._now

    @property
    def _stance(self) -> Stance:
        if self.identity.name not in self.memory.stored.wish.members:
            return Stance.GONE
        return Stance.LEAVING if self._leaving else Stance.PRESENT

    def _absence(self, now: float) -> Reason | None:
        """Why it must keep out of the shared slots, whatever it is leased."""
        wrong_clock, stance = self.clocks.is_wrong(now), self._stance
        if now - self._twin_heard < timing.PEER_TIMEOUT:
            return Reason.DUPLICATE_NAME
        if stance:
            return Reason.INACTIVE if self._leaving else Reason.NOT_A_MEMBER
        if self.identity.name not in self.seat.configuration.members:
            return Reason.NOT_A_MEMBER
        return Reason.BAD_CLOCK if wrong_clock else None

    def _is_searching(self, now: float) -> bool:
        """A sole voter first listens for the others, who may have gone on without it."""
        alone = not self.seat.kin and len(self.seat.configuration.members) > 1
        return alone and now - self._entered < timing.SEARCH

    def _take_part(self, now: float) -> None:
        """It votes before it deliberates, so that its last vote reaches as far as the lead's."""
        seat, stance, listened = self.seat, self._stance, now - self._entered
        if seat.council.abstains:
            seat.confirm(now, self.started)
        before, choice = seat.council.voter, self._choice(now)
        if self._is_hasty(now, choice):
            choice = None
        self._vote(now, choice)
        if seat.configuration.number:
            seat.deliberate(now, stance, listened)
            self._settle_wish(now)
        elif not stance:
            seat.found(now, listened)
        if seat.council.voter is not before:
            self._vote(now, choice)
        for former in self._seats.values():
            if former is not seat:
                former.look(now)
                if not former.configuration.platoon_id:
                    former.join(now, listened)
                if former.council.abstains:
                    former.confirm(now, self.started)
                if former.kin:
                    former.deliberate(now, Stance.GONE, listened)

    def _settle_wish(self, now: float) -> None:
        """A wish that has come true is spent. From then on its list follows the platoon's."""
        wish, (current, _, _, successor) = self.memory.stored.wish, self.seat.council.record
        name = self.identity.name
        if wish.pending:
            if successor or wish.members != current.members:
                self._wished = now
            elif now - self._wished > timing.PEER_TIMEOUT:
                self.memory.set_wish(Wish(wish.members))
        elif wish.members != current.members and name in wish.members and name in current.members:
            self.memory.set_wish(Wish(current.members))

    def _choice(self, now: float) -> tuple[Identity, float] | None:
        """The first member that is alive and able to lead, and when it was last heard.

        A first vote waits for one in front that has just started: it would split the votes.
        """
        kin, heard = self.seat.kin, self.seat.peers.heard
        for name in self.seat.configuration.members:
            if name == self.identity.name and self._may_lead:
                return self.identity, now
            if name in kin and now - heard[name] <= timing.LEAD_TIMEOUT:
                peer = kin[name]
                if peer.may_lead:
                    return peer.sender, heard[name]
                if peer.fix and not self._backed and now - peer.started < timing.SEARCH:
                    return None
        return None

    def _is_hasty(self, now: float, choice: tuple[Identity, float] | None) -> bool:
        """A vote for a stand-in, in or just after an outage, would hold up the first member."""
        seat, oldest = self.seat, now - timing.LEAD_TIMEOUT
        current, vote = seat.configuration, seat.council.voter.vote
        fresh = (name for name in seat.kin if seat.peers.heard[name] >= oldest)
        if not current.is_majority([self.identity.name, *fresh]):
            self._cut_off = now
        if choice is None or (vote and vote.candidate == choice[0]):
            return False
        return now - self._cut_off < timing.REUNION and choice[0].name != current.members[0]

    def _vote(self, now: float, choice: tuple[Identity, float] | None) -> None:
        if choice is None:
            return
        seat = self.seat
        if choice[0] not in self._backed:
            self._backed = {lead: until for lead, until in self._backed.items() if until > now}
        self._backed[choice[0]] = now + timing.VOTE + timing.LEASE
        seat.council.vote(*choice)
        if (vote := seat.council.voter.vote) and vote.candidate == self.identity:
            seat.lessor.count(self.identity.name, vote, seat.configuration)

    def _lease(self, now: float, partners: dict[str, Identity] | None) -> list[Schedule]:
        """Its schedules that have not ended. Without `partners` it issues no more."""
        lessor = self.seat.lessor
        backed = lessor.is_backed(now, self.seat.configuration)
        self.order = self._order(now, partners) if backed and partners is not None else None
        if self.order:
            frame = self._config.slot_time * len(self.order.slots)
            lessor.extend(now, self.order, self.windows.choose(now, frame), frame)
        self.windows.complain(now, self._complaints)
        schedules = lessor.leases(now)
        for schedule in schedules:
            self.holder.take(schedule, now)
        return schedules

    def _order(self, now: float, partners: dict[str, Identity]) -> Order:
        """One in front that has fallen silent gave up the lead, and so gives up its slots."""
        others, in_front, heard = [], True, self.seat.peers.heard
        for name in self.seat.configuration.members:
            in_front = in_front and name != self.identity.name
            if name in partners and not (in_front and now - heard[name] > timing.LEAD_TIMEOUT):
                others.append(partners[name])
        members = (self.identity, *others)
        vehicles = max(self.passes.vehicles, len(members))
        if self.order and self.order.fits(members, vehicles * self._config.antennas):
            return self.order
        return Order(members, self._config.first_order(vehicles), math.nan)

    def _why_no_slots(self, now: float, obstacle: Reason | None) -> Reason:
        if self.seat.name_is_taken:
            return Reason.DUPLICATE_NAME
        if obstacle in (Reason.NO_ODOMETRY, Reason.BAD_GEOMETRY):
            return obstacle
        if self.holder.current(now):
            return Reason.NO_SLOT
        founding = not self.seat.configuration.platoon_id and not self.seat.awaited()
        if founding or now < self._first_free:
            return Reason.STARTING
        return obstacle or Reason.NO_LEASE

    def _beacons(self, now: float, fix: Fix | None) -> list[Beacon]:
        """Due at 10 Hz, at every tick during a change, and at once when there is news."""
        seat, stance = self.seat, self._stance
        vote, stored = seat.council.voter.vote, self.memory.stored
        carrier = self.passes.carrier.offset
        news = (vote and vote.candidate, self._may_lead, stance, self._on_air, stored, carrier)
        due = now >= self._beacon_due - timing.TICK / 2 or seat.council.is_busy or self._leaving
        if not due and news == self._announced:
            return []
        self._beacon_due, self._announced = now + timing.BEACON_PERIOD, news
        own = self._beacon(seat, now, stance)._replace(
            vote=vote, fix=fix, may_lead=self._may_lead, on_air=self._on_air,
            early=self.clocks.early, windows=self.windows.known(now), roll=seat.roll,
        )  # fmt: skip
        former = (other for other in self._seats.values() if other is not seat)
        return [own, *(self._beacon(s, now, Stance.GONE) for s in former if s.is_needed())]

    def _beacon(self, seat: Seat, now: float, stance: Stance) -> Beacon:
        config, council = self._config, seat.council
        return Beacon(
            seat.platoon, self.identity, now, self.started, config.radar, config.clock_error,
            stance, self.memory.stored.wish, council.record,
            council.voter.since, council.voter.promised,
            heard=seat.heard[:MAX_ROLL], restored=council.abstains, stock=self.memory.stored.stock,
            solo_carrier=self.passes.carrier.offset,
        )  # fmt: skip


def _own_windows(beacon: Beacon) -> list[Window]:
    """Of a neighbour's windows, only its own is near enough to matter."""
    own = (beacon.platoon, beacon.record.configuration.group)
    return [window for window in beacon.windows if (window.platoon, window.group) == own]
