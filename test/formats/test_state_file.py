"""The files in version_1/ and version_2/ were written by releases 0.1.0 and 0.2.0 themselves."""

import json
import shutil
from pathlib import Path

import pytest

from cav_tap_scheduler import InputError
from cav_tap_scheduler.formats.state_file import StateFile
from cav_tap_scheduler.platoon.configuration import Ballot, Configuration, Record, Successor
from cav_tap_scheduler.platoon.memory import MAX_PLATOONS, Parameters
from rigs.fleet import Fleet

VERSION_2 = sorted(Path(__file__).parent.glob("version_2/*/*.json"))
GIVEN = Parameters("platoon", ("a", "b"))
RECORD = Record(
    Configuration(7, 1, 2, ("a", "b"), ("b", "a", "c"), 99, 5, 4),
    Ballot(3, "b"),
    Ballot(2, "a"),
    Successor(("a",), ("a", "c")),
)


def saved(folder):
    store = StateFile(folder, 0, "a", GIVEN)
    store.memory.keep("platoon", Record(RECORD.configuration._replace(platoon_id=98)))
    store.memory.keep("platoon", store.memory.exchange("platoon", RECORD.configuration))
    store.memory.keep("platoon", RECORD)
    store.memory.set_stock(True)
    store.memory.set_slotless(("c",))
    store.memory.set_members(("a", "z"))
    store.memory.set_platoon("fleet/other")
    store.save()
    return store


def upgraded(folder, case, version=1):
    shutil.copytree(Path(__file__).parent / f"version_{version}" / case, folder, dirs_exist_ok=True)
    return Fleet(folder)


def test_everything_survives_a_restart(tmp_path):
    store = saved(tmp_path / "new")
    assert store.memory.stored.left
    assert StateFile(tmp_path / "new", 0, "a", GIVEN).memory.stored == store.memory.stored


def test_a_file_that_was_saved_by_an_editor_opens_as_a_copy(tmp_path, saved_as):
    store = saved(tmp_path)
    store.path.write_bytes(saved_as(store.path.read_text() + "\n"))
    expected = store.memory.stored._replace(restored=("platoon",))
    assert StateFile(tmp_path, 0, "a", GIVEN).memory.stored == expected


def test_a_folder_that_was_restored_with_its_seal_and_times_is_a_copy(tmp_path):
    made = saved(tmp_path / "state").path.stat().st_ctime_ns
    while (tmp_path / "state/0-a.json").stat().st_ctime_ns == made:  # until the clock has ticked
        shutil.copytree(tmp_path / "state", tmp_path / "backup", dirs_exist_ok=True)
        shutil.copytree(tmp_path / "backup", tmp_path / "state", dirs_exist_ok=True)
    for _ in range(2):  # Saving it again does not make it an original.
        store = StateFile(tmp_path / "state", 0, "a", GIVEN)
        assert store.memory.stored.restored == ("platoon",)
        store.memory.set_stock(False)
        store.save()


def test_only_an_edited_parameter_overrides_what_is_stored(tmp_path):
    saved(tmp_path)
    stored = StateFile(tmp_path, 0, "a", Parameters("platoon", ("a", "y"))).memory.stored
    assert (stored.platoon, stored.wish.members) == ("fleet/other", ("a", "y"))
    stored = StateFile(tmp_path, 0, "a", Parameters("third", GIVEN.members)).memory.stored
    assert (stored.platoon, stored.wish.members) == ("third", ("a", "z"))
    assert stored.records == {"platoon": RECORD}


def test_a_platoon_that_counts_on_it_outlasts_many_that_do_not(tmp_path):
    store = saved(tmp_path)
    for number in range(2 * MAX_PLATOONS):
        store.memory.keep(f"p{number}", Record(Configuration(1, 0, 1, ("b",), ("b",))))
    store.save()
    assert StateFile(tmp_path, 0, "a", GIVEN).memory.stored.records["platoon"] == RECORD


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"version": 3', '"version": 4'),
        ('"platoon_id": 99', '"platoon_id": 0'),
        ('"stock": true', '"stock": 1'),
        ('"number": 2', '"number": 0'),
        ('"number": 2', '"number": 2.5'),
        ('"round": 3', '"round": 1'),
        ('"voters": ["a", "b"]', '"voters": []'),
        ('"voters": ["a", "b"]', '"voters": "ab"'),
        ('"fleet/other"', '"a b"'),
        ('"records"', '"r"'),
        ("]}", ""),
    ],
)
def test_a_damaged_file_is_refused_and_left(tmp_path, old, new):
    path = saved(tmp_path).path
    assert old in path.read_text()
    path.write_text(damaged := path.read_text().replace(old, new))
    with pytest.raises(
        InputError, match=r"0-a\.json: expected a state file of version 2 or 3; delete it"
    ):
        StateFile(tmp_path, 0, "a", GIVEN)
    assert path.read_text() == damaged


def test_a_damaged_file_of_version_1_is_refused(write, tmp_path):
    write("0-platoon-a.json", json.dumps({"version": 1, "members": [["a"]], "roll": {}}))
    with pytest.raises(InputError, match=r"0-platoon-a\.json: expected a state file of version 1"):
        StateFile(tmp_path, 0, "a", GIVEN)


@pytest.mark.parametrize(
    ("case", "started", "expected"),
    [
        ("together", "bc", ["bc"]),
        ("together", "a", []),
        ("power_cut", "bc", ["bc"]),
        ("power_cut", "a", []),
        ("one_by_one", "ac", ["ac"]),
        ("one_by_one", "ab", []),
        ("last_one_running", "a", ["a"]),
        ("last_one_running", "bc", []),
    ],
)
def test_version_1_keeps_its_meaning(tmp_path, case, started, expected):
    fleet = upgraded(tmp_path, case).start(started, "abc")
    assert fleet.run(3).passes() == expected
    assert fleet.kill(started).run(1).start(started).run(3).passes() == expected
    assert expected or fleet.member(started[0]).seat.awaited()
    assert fleet.start("".join(set("abc") - set(started)), "abc").run(3).passes() == ["abc"]


def test_a_list_that_grew_under_version_1_wins_over_old_parameter_files(tmp_path):
    fleet = upgraded(tmp_path, "grown").start("ab", "ab").start("cde", "abcde").split("ab")
    assert fleet.run(3).passes() == ["cde"]
    assert fleet.split().run(3).passes() == ["abcde"]


def test_a_list_that_is_edited_with_the_upgrade_is_a_wish(tmp_path):
    fleet = upgraded(tmp_path, "together").start("ab", "ba").start("c", "c").split("c")
    assert fleet.run(4).passes() == ["ba"]
    assert fleet.member("a").seat.configuration.members == ("b", "a")


@pytest.mark.parametrize("path", VERSION_2, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_file_of_version_2_opens_whole(tmp_path, path):
    def holds(new, old):
        if isinstance(old, dict):
            return all(holds(new[key], value) for key, value in old.items())
        return new == old

    old = json.loads(path.read_text())
    shutil.copy(path, tmp_path)
    given = Parameters(old["given"]["platoon"], tuple(old["given"]["members"]))
    store = StateFile(tmp_path, 0, path.stem[2:], given)
    assert not store.memory.stored.restored
    store.memory.set_stock(True)
    store.save()
    assert holds(json.loads(store.path.read_text()), {**old, "version": 3})


@pytest.mark.parametrize(
    ("case", "started", "expected", "at_last"),
    [
        ("power_cut", "bc", ["bc"], ["abc"]),
        ("power_cut", "a", [], ["abc"]),
        ("one_by_one", "ab", [], ["abc"]),
        ("one_by_one", "c", ["c"], ["abc"]),
        ("split", "ac", ["c"], ["ab", "c"]),
        ("went_on", "a", ["a"], ["abc"]),
        ("in_a_change", "ab", ["ba"], ["bac"]),
        ("grown", "ab", [], ["abc"]),
    ],
)
def test_version_2_keeps_its_meaning(tmp_path, case, started, expected, at_last):
    fleet = upgraded(tmp_path, case, 2).start(started, "abc")
    assert fleet.run(3).passes() == expected
    assert fleet.start("".join(set("abc") - set(started)), "abc").run(3).passes() == at_last
    assert fleet.missed() <= 1


def test_a_group_that_went_on_under_version_2_gets_a_carrier_of_its_own(tmp_path):
    fleet = upgraded(tmp_path, "went_on", 2).start("abc", "abc").split("a")
    assert fleet.run(3).passes() == ["a", "bc"]
    assert fleet.schedule("a").carrier_offset != fleet.schedule("b").carrier_offset


def test_platoons_that_had_the_same_file_of_version_2_get_different_ids(tmp_path):
    upgraded(tmp_path / "twin", "power_cut", 2)
    fleet = upgraded(tmp_path, "power_cut", 2).start("abcABC", "abc").split("abc")
    assert fleet.run(2).split().run(2).passes() == ["ABC", "abc"]
