"""Find Gazebo Harmonic or later, or install it from conda-forge. Neither needs root."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from cav_tap_scheduler.errors import InputError

_HARMONIC = 8  # its major version of gz-sim
_TRANSPORT_LEAD = 5  # of gz-transport's major version over gz-sim's, in every release
_INSTALLERS = ("micromamba", "mamba", "conda")
_PACKAGES = ("--channel", "conda-forge", "--override-channels", "gz-sim8")


@dataclass(frozen=True)
class Installation:
    program: Path  # gz
    version: str  # of gz-sim

    @property
    def environment(self) -> dict[str, str]:
        return _environment(self.program)

    @property
    def transport_version(self) -> int:
        return int(self.version.split(".")[0]) + _TRANSPORT_LEAD

    @property
    def transport_library(self) -> str:
        """Its path beside `gz`, or else its name, for the loader to find."""
        major = self.transport_version
        name = f"libgz-transport{major if major < 15 else ''}.so.{major}"
        beside = self.program.resolve().parents[1] / "lib" / name
        return str(beside) if beside.exists() else name


def cache(name: str) -> Path:
    folder = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser()
    return folder / "cav_tap_scheduler" / name


def find(root: Path | None = None) -> Installation | None:
    """The one in `root`; or with no `root`, that on the PATH, or else that in the user's cache."""
    places = [root / "bin/gz"] if root else [shutil.which("gz"), cache("harmonic") / "bin/gz"]
    for program in (Path(place).absolute() for place in places if place):
        if version := _version(program):
            return Installation(program, version)
    return None


def install(root: Path | None = None) -> Installation:
    root = (root or cache("harmonic")).absolute()
    installer = next(filter(None, map(shutil.which, _INSTALLERS)), None)
    if installer is None:
        raise InputError(
            "there is no Gazebo Harmonic or later. Put its gz on the PATH (with ROS 2: apt install "
            "ros-$ROS_DISTRO-gz-sim-vendor), or install micromamba or conda and run this again"
        )
    if root.exists() and (not root.is_dir() or any(root.iterdir())):
        raise InputError(f"{root}: expected a Gazebo installation or an empty folder")
    print(f"Installing Gazebo Harmonic from conda-forge in {root} (3 GB)", file=sys.stderr)
    command, found = [installer, "create", "--yes", "--prefix", str(root), *_PACKAGES], None
    shutil.rmtree(root, ignore_errors=True)  # micromamba refuses a folder that it did not make
    try:
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        found = None if result.returncode else find(root)
    finally:
        if found is None:  # An environment cannot be moved, so it is built in place.
            shutil.rmtree(root, ignore_errors=True)
    if found is None:
        raise InputError(f"{' '.join(command)} failed:\n{(result.stdout + result.stderr)[-1500:]}")
    return found


def _version(program: Path) -> str:
    """Nothing for Classic, whose tool is called gz too, and for releases before Harmonic."""
    try:
        said = subprocess.run(
            [program, "sim", "--versions"],
            capture_output=True,
            text=True,
            env=os.environ | _environment(program),
            timeout=60,
            check=False,
        ).stdout
    except (OSError, subprocess.TimeoutExpired):
        return ""
    newest = re.match(r"(\d+)\.\d+\.\d+", said.strip())
    return newest[0] if newest and int(newest[1]) >= _HARMONIC else ""


def _environment(program: Path) -> dict[str, str]:
    """A conda environment's gz needs the Ruby beside it, and none of the ROS wheels' libraries."""
    libraries = os.environ.get("LD_LIBRARY_PATH", "").split(os.pathsep)
    wheels = Path(sys.prefix) if sys.prefix != sys.base_prefix else None
    kept = (path for path in libraries if path and wheels not in Path(path).parents)
    return {
        "PATH": os.pathsep.join([str(program.parent), os.environ.get("PATH", os.defpath)]),
        "LD_LIBRARY_PATH": os.pathsep.join(kept),
    }
