"""States, schedules and masks."""

from __future__ import annotations

import array
import itertools
import math
from collections.abc import Iterable

from cav_tap_scheduler import msg
from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.configuration import (
    Ballot,
    Configuration,
    Record,
    Stance,
    Successor,
    Wish,
)
from cav_tap_scheduler.platoon.messages import (
    Beacon,
    Fix,
    Identity,
    Mask,
    Reason,
    Schedule,
    Vote,
    Window,
)
from cav_tap_scheduler.platoon.peers import MAX_ROLL
from cav_tap_scheduler.ros.conversions.geometry import (
    pose_from_msg,
    pose_to_msg,
    time_from_msg,
    time_to_msg,
)


def _nanoseconds(seconds: float) -> int:
    return round(seconds * 1e9)


def beacon_to_msg(beacon: Beacon) -> msg.VehicleState:
    current, promised, accepted, successor = beacon.record
    own, roll = beacon.wish.members, beacon.roll or {}
    lists = {
        "members": current.members,
        "voters": current.voters,
        "next_members": successor.members if successor else (),
        "next_voters": successor.voters if successor else (),
        "early": beacon.early[:MAX_ROLL],
        "migrated": tuple(roll),
        "heard": beacon.heard,
    }
    names = list(dict.fromkeys(itertools.chain(own, *lists.values())))
    message = msg.VehicleState(
        platoon=beacon.platoon,
        name=beacon.sender.name,
        incarnation=beacon.sender.incarnation,
        stamp_ns=_nanoseconds(beacon.stamp),
        started_ns=_nanoseconds(beacon.started),
        radar=beacon.radar,
        may_lead=beacon.may_lead,
        member_count=len(own),
        roll_names=list(own),
        roll_counters=array.array("I", [0] * len(own)),
        roll_since_ns=array.array("q", [0] * len(own)),
        stance=int(beacon.stance),
        list_is_pending=beacon.wish.pending,
        on_air=beacon.on_air,
        clock_error=float(beacon.clock_error),
        more_names=names[len(own) :],
        lineage=current.lineage,
        generation=current.generation,
        number=current.number,
        platoon_id=current.platoon_id,
        branch=current.branch,
        revision=current.revision,
        next_platoon_id=successor.platoon_id if successor else 0,
        restored=beacon.restored,
        stock_radar=beacon.stock,
        solo_carrier_offset=float(beacon.solo_carrier),
        since_ns=_nanoseconds(beacon.since),
        votes_end_ns=_nanoseconds(beacon.votes_end),
        promised_round=promised.round,
        promised_proposer=promised.proposer,
        accepted_round=accepted.round,
        accepted_proposer=accepted.proposer,
        window_platoons=[window.platoon for window in beacon.windows],
        window_stamps_ns=array.array("q", [_nanoseconds(w.stamp) for w in beacon.windows]),
        window_periods=array.array("d", [window.period for window in beacon.windows]),
        window_offsets=array.array("d", [window.offset for window in beacon.windows]),
        window_lengths=array.array("d", [window.length for window in beacon.windows]),
        windows_fixed=[window.fixed for window in beacon.windows],
        window_groups=array.array("Q", [window.group for window in beacon.windows]),
        window_carrier_offsets=array.array("d", [w.carrier_offset for w in beacon.windows]),
        migrated_counters=array.array("I", roll.values()),
        **{field: array.array("H", map(names.index, listed)) for field, listed in lists.items()},
    )
    if fix := beacon.fix:
        message.has_pose, message.frame_id = True, fix.frame_id
        message.pose_stamp_ns, message.pose = _nanoseconds(fix.stamp), pose_to_msg(fix.pose)
    if vote := beacon.vote:
        message.vote_for, message.vote_for_incarnation = vote.candidate
        message.vote_from_ns, message.vote_until_ns = map(_nanoseconds, (vote.start, vote.end))
    return message


def beacon_from_msg(message: msg.VehicleState) -> Beacon:
    """An index past the names gives an empty name, for which the beacon is dropped later."""
    names = [*message.roll_names, *message.more_names]

    def named(indices: Iterable[int]) -> tuple[str, ...]:
        return tuple(names[index] if index < len(names) else "" for index in indices)

    numbers = (message.lineage, message.generation, message.number)
    identity = (message.platoon_id, message.branch, message.revision)
    following = (named(message.next_voters), named(message.next_members))
    successor = Successor(*following, message.next_platoon_id)
    fix = Fix(message.pose_stamp_ns / 1e9, message.frame_id, pose_from_msg(message.pose))
    candidate = Identity(message.vote_for, message.vote_for_incarnation)
    vote = Vote(candidate, message.vote_from_ns / 1e9, message.vote_until_ns / 1e9)
    windows = map(
        Window,
        message.window_platoons,
        [stamp / 1e9 for stamp in message.window_stamps_ns],
        message.window_periods,
        message.window_offsets,
        message.window_lengths,
        message.windows_fixed,
        message.window_groups,
        message.window_carrier_offsets,
    )
    return Beacon(
        platoon=message.platoon,
        sender=Identity(message.name, message.incarnation),
        stamp=message.stamp_ns / 1e9,
        started=message.started_ns / 1e9,
        radar=message.radar,
        clock_error=message.clock_error,
        stance=Stance(min(message.stance, Stance.GONE)),
        wish=Wish(tuple(message.roll_names[: message.member_count]), message.list_is_pending),
        record=Record(
            Configuration(*numbers, named(message.voters), named(message.members), *identity),
            Ballot(message.promised_round, message.promised_proposer),
            Ballot(message.accepted_round, message.accepted_proposer),
            successor if message.accepted_round else None,
        ),
        since=message.since_ns / 1e9,
        votes_end=message.votes_end_ns / 1e9,
        vote=vote if message.vote_for else None,
        fix=fix if message.has_pose else None,
        may_lead=message.may_lead,
        on_air=message.on_air,
        early=named(message.early),
        windows=tuple(windows),
        roll=dict(zip(named(message.migrated), message.migrated_counters, strict=False)) or None,
        heard=named(message.heard),
        restored=message.restored,
        stock=message.stock_radar,
        solo_carrier=message.solo_carrier_offset,
    )


def schedule_to_msg(schedule: Schedule) -> msg.Schedule:
    return msg.Schedule(
        platoon=schedule.platoon,
        sequence=schedule.sequence,
        stamp=time_to_msg(schedule.stamp),
        valid_from=time_to_msg(schedule.valid_from),
        valid_until=time_to_msg(schedule.valid_until),
        members=[member.name for member in schedule.members],
        incarnations=[member.incarnation for member in schedule.members],
        slots=array.array("h", schedule.slots),
        gain_db=float(schedule.gain_db) if math.isfinite(schedule.gain_db) else math.nan,
        frame_period=float(schedule.frame_period),
        frame_offset=float(schedule.frame_offset),
        carrier_offset=float(schedule.carrier_offset),
        solo=schedule.solo,
        platoon_id=schedule.platoon_id,
    )


def schedule_from_msg(message: msg.Schedule) -> Schedule:
    return Schedule(
        platoon=message.platoon,
        sequence=message.sequence,
        stamp=time_from_msg(message.stamp),
        valid_from=time_from_msg(message.valid_from),
        valid_until=time_from_msg(message.valid_until),
        members=tuple(map(Identity, message.members, message.incarnations)),
        slots=tuple(message.slots),
        gain_db=message.gain_db,
        frame_period=message.frame_period or timing.FRAME_PERIOD,
        frame_offset=message.frame_offset,
        carrier_offset=message.carrier_offset,
        solo=message.solo,
        platoon_id=message.platoon_id,
    )


def mask_to_msg(mask: Mask) -> msg.ChirpMask:
    message = msg.ChirpMask(
        valid_from=time_to_msg(mask.valid_from),
        valid_until=time_to_msg(mask.valid_until),
        antenna=array.array("h", mask.antenna),
        reason=int(mask.reason),
        reason_text=mask.reason.text,
        solo_antenna=array.array("h", mask.solo_antenna),
    )
    if mask.schedule:
        message.schedule = schedule_to_msg(mask.schedule)
    if mask.solo_schedule:
        message.solo_schedule = schedule_to_msg(mask.solo_schedule)
    return message


def mask_from_msg(message: msg.ChirpMask) -> Mask:
    schedule, solo = map(schedule_from_msg, (message.schedule, message.solo_schedule))
    return Mask(
        time_from_msg(message.valid_from),
        time_from_msg(message.valid_until),
        tuple(message.antenna),
        Reason(message.reason) if message.reason < len(Reason) else Reason.NO_LEASE,
        schedule if schedule.members else None,
        tuple(message.solo_antenna),
        solo if solo.members else None,
    )
