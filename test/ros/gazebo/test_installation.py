"""With scripts that stand in for Gazebo's tool and for its installer."""

import pytest

from cav_tap_scheduler import InputError
from cav_tap_scheduler.ros.gazebo import installation


@pytest.fixture
def program(tmp_path, monkeypatch):
    """Writes a script to the only folder on the PATH."""
    (tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def make(name, script):
        path = tmp_path / "bin" / name
        path.write_text(f"#!/bin/sh\nPATH=/usr/bin:/bin\n{script}\n")
        path.chmod(0o755)

    return make


@pytest.mark.parametrize(
    ("said", "library"),
    [
        ("8.10.0", "libgz-transport13.so.13"),
        ("10.1.0\n8.10.0", "libgz-transport.so.15"),
        ("7.9.0", None),
        ("Error: Invalid arguments", None),  # Classic's gz
    ],
)
def test_only_harmonic_and_later_count(program, said, library):
    program("gz", f"echo '{said}'")
    found = installation.find()
    assert (found and found.transport_library) == library


def test_without_an_installer_the_command_says_how(program, cli):
    status, _, errors = cli("gazebo", "road")
    assert status == 2 and "install micromamba or conda" in errors


def test_a_failed_installation_leaves_nothing_and_a_good_one_is_found_again(program, tmp_path):
    program("conda", 'mkdir -p "$4/bin"; echo no space left; exit 1')
    with pytest.raises(InputError, match="no space left"):
        installation.install()
    assert not installation.cache("harmonic").exists()
    program("new", "echo 8.9.0")
    program("conda", f'mkdir -p "$4/bin"; cp {tmp_path}/bin/new "$4/bin/gz"')
    assert installation.install() == installation.find() is not None


def test_a_folder_with_other_files_is_left_alone(program, tmp_path):
    program("conda", "exit 0")
    with pytest.raises(InputError, match="an empty folder"):
        installation.install(tmp_path)
    assert (tmp_path / "bin/conda").exists()


def test_classic_refuses_what_it_cannot_move(cli):
    status, _, errors = cli("gazebo", "cut_in", "--classic")
    assert status == 2 and "use Gazebo Harmonic" in errors


def test_harmonic_refuses_a_world_that_would_publish_no_poses(program, cli, write, domain):
    program("gz", "echo 8.10.0")
    world = write("w.sdf", '<sdf><world name="w"><plugin name="Physics"/></world></sdf>')
    status, _, errors = cli("gazebo", "--world", world)
    assert status == 2 and "add the plugin gz::sim::systems::SceneBroadcaster" in errors
