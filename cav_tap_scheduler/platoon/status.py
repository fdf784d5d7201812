"""What the diagnostics say about a vehicle's membership."""

from __future__ import annotations

import math

from cav_tap_scheduler.platoon import timing
from cav_tap_scheduler.platoon.member import Member

_PATIENCE = 3.0  # s for a member that was heard
_PATIENCE_AT_START = 20.0  # s for one that may still be starting


def values(member: Member, now: float) -> dict[str, object]:
    seat, schedule = member.seat, member.holder.current(now)
    current, heard = seat.configuration, seat.peers.heard
    neighbours = (window.platoon for window in member.windows.neighbours(now))
    peers = (name for name in current.members if name != member.identity.name)
    return {
        "platoon": seat.platoon,
        "platoon id": f"{current.platoon_id:x}" if current.platoon_id else "none yet",
        "members": ", ".join(current.members),
        "voters": ", ".join(current.voters),
        "waiting for": ", ".join(seat.awaited()),
        "frame period (s)": schedule.frame_period if schedule else math.nan,
        "frame offset (s)": schedule.frame_offset if schedule else math.nan,
        "carrier offset (MHz)": schedule.carrier_offset / 1e6 if schedule else math.nan,
        "solo carrier offset (MHz)": member.passes.carrier.offset / 1e6,
        "neighbours": ", ".join(sorted(neighbours)),
        **{f"age of {name} (s)": now - heard.get(name, -math.inf) for name in peers},
    }


def problems(member: Member, slot_time: float, now: float) -> list[str]:
    name, current, found = member.identity.name, member.seat.configuration, []
    wish = member.memory.stored.wish
    if name not in wish.members:
        hint = "; a vehicle's name is its whole namespace" * any(
            name.endswith(f"/{other}") or other.endswith(f"/{name}") for other in wish.members
        )
        return [f"{name} is not in members {_listed(wish.members)}{hint}"]
    if name not in current.members:
        found.append(
            f"{name} is not in the platoon's members {_listed(current.members)}; "
            "set members on those vehicles, or another platoon name on this one"
        )
    elif wish.pending and wish.members != current.members:
        found.append(
            f"members is set to {_listed(wish.members)} here, but the platoon still has "
            f"{_listed(current.members)}; set it on every vehicle that stays"
        )
    if member.seat.council.abstains and now - member.started > _PATIENCE:
        found.append(
            "the state file is a copy, so this vehicle does not vote until it hears all other "
            "voters; if it has none, delete the file and start it where it hears its platoon"
        )
    if member.takes_slots and not member.clocks.is_in_doubt and (awaited := _missed(member, now)):
        found.append(
            f"waiting for {', '.join(awaited)}; to share slots without them, "
            f"run: cav-tap go-on {name} --without {' '.join(awaited)}"
        )
    schedule = member.holder.current(now)
    frame = slot_time * len(schedule.slots) if schedule and member.takes_slots else 0.0
    if frame > timing.LONGEST_FRAME:
        found.append(
            f"a frame lasts {frame:.2f} s, and masks are sure to cover only "
            f"{timing.LONGEST_FRAME:.2f} s; lower radar.loops"
        )
    return found


def _missed(member: Member, now: float) -> tuple[str, ...]:
    """Those that it waits for, once they are later than a busy computer would make them."""
    awaited = member.seat.awaited()
    heard = [member.last_heard[name][1] for name in awaited if name in member.last_heard]
    due = max(heard) + _PATIENCE if heard else member.started + _PATIENCE_AT_START
    return awaited if now > due else ()


def _listed(names: tuple[str, ...]) -> str:
    return f"[{', '.join(names)}]"
