"""Whether a vehicle takes the configuration of a group that has its platoon's name.

Names prove nothing: two platoons may share a parameter file. model/groups.pml has the rules.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

from cav_tap_scheduler.platoon.configuration import Configuration, Wish
from cav_tap_scheduler.platoon.messages import Beacon


def is_meant_for(
    name: str,
    own: Configuration,
    wish: Wish,
    heard: Collection[str],
    group: Sequence[Beacon],
) -> bool:
    """Whether it would join `group`, given the room. `heard` are its own group, itself included.

    A member of one platoon goes to another only while an operator sets the same list on both. The
    one with a majority stays, or else that with the greater id, so that they do not swap places.
    """
    newest = latest(group)
    other = newest.record.configuration
    if not own.number:
        listed = any(beacon.sender.name in own.members + wish.members for beacon in group)
        return listed or name in other.members or own.lineage == other.lineage
    if not other.platoon_id:
        return False
    if not own.platoon_id and own.lineage == other.lineage:
        return (other.generation, other.number) > (own.generation, own.number)
    if set(wish.members) != set(other.members):
        return False
    if not own.platoon_id or name not in own.members:
        return True
    theirs = (other.is_majority(_taken(group)), other.platoon_id)
    return wish.pending and theirs > (own.is_majority(heard), own.platoon_id)


def is_invited(group: Sequence[Beacon]) -> bool:
    """Whether an operator has just given this group the list that it has."""
    members = set(latest(group).record.configuration.members)
    return any(beacon.wish.pending and set(beacon.wish.members) == members for beacon in group)


def has_room(names: Collection[str], group: Sequence[Beacon]) -> bool:
    """Whether none of these names is in use there. Else it is another platoon's copy of them."""
    return _taken(group).isdisjoint(names)


def latest(group: Sequence[Beacon]) -> Beacon:
    return max(group, key=lambda beacon: beacon.record.configuration.key)


def _taken(group: Sequence[Beacon]) -> set[str]:
    return {name for beacon in group for name in (beacon.sender.name, *beacon.heard)}
