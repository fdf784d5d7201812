"""Find or install Gazebo Classic 11, and run its server where it can reach only loopback."""

from __future__ import annotations

import contextlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from cav_tap_scheduler.errors import InputError
from cav_tap_scheduler.ros.gazebo import isolation
from cav_tap_scheduler.ros.gazebo.installation import cache
from cav_tap_scheduler.ros.running.supervisor import Supervisor

_PACKAGES = ("gazebo", "gazebo-plugin-base")
_ENVIRONMENT = (
    "GAZEBO_MODEL_DATABASE_URI=",
    "GAZEBO_MASTER_URI=http://127.0.0.1:11345",
    "GAZEBO_IP=127.0.0.1",
    "IGN_IP=127.0.0.1",
    "PATH=/usr/local/bin:/usr/bin:/bin",
)


def is_installed(root: Path | None) -> bool:
    on_path = root is None and shutil.which("gzserver")
    return bool(on_path or ((root or cache("gazebo-11")) / "usr/bin/gzserver").exists())


def locate(root: Path | None) -> Path | None:
    """The folder to run Gazebo in, installed if need be; or nothing, for the system's own."""
    if root is None and shutil.which("gzserver"):
        return None
    root = (root or cache("gazebo-11")).absolute()
    if os.geteuid() != 0:
        raise InputError(
            f"there is no gzserver, and installing or running one in {root} needs root"
        )
    if not (root / "usr/bin/gzserver").exists():
        _install(root)
    return root


def _install(root: Path) -> None:
    """Into a folder beside `root`, which gets its name only when all went well."""
    if root.exists() and any(root.iterdir()):
        raise InputError(f"{root}: expected a Gazebo installation or an empty folder")
    if not shutil.which("apt-get"):
        raise InputError("installing Gazebo needs Debian's apt-get; or put a gzserver on the PATH")
    print(f"Installing Gazebo 11 from Debian bullseye in {root} (1 GB)", file=sys.stderr)
    _run(["apt-get", "update"])
    _run(["apt-get", "install", "-y", "debootstrap", "debian-archive-keyring", "iproute2"])
    query = ["apt-get", "indextargets", "--format", "$(REPO_URI)", "Origin: Debian"]
    mirrors = [uri for uri in _run(query).split() if "security" not in uri]
    root.parent.mkdir(parents=True, exist_ok=True)
    draft = Path(tempfile.mkdtemp(prefix=f"{root.name}.", dir=root.parent))
    try:
        draft.chmod(0o755)
        # Its mounts end with the namespace, so the folder is safe to remove after a failure.
        private = ["unshare", "--mount", "debootstrap", "--variant=minbase", "bullseye", str(draft)]
        _run([*private, *mirrors[:1]])
        apt = ["chroot", str(draft), "apt-get"]
        _run([*apt, "install", "-y", "--no-install-recommends", *_PACKAGES])
        _run([*apt, "clean"])
        draft.replace(root)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _run(command: Sequence[str]) -> str:
    environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    result = subprocess.run(command, capture_output=True, text=True, env=environment, check=False)
    if result.returncode:
        raise InputError(f"{' '.join(command)} failed:\n{(result.stdout + result.stderr)[-1500:]}")
    return result.stdout


@contextlib.contextmanager
def server(children: Supervisor, root: Path | None, world: str) -> Iterator[list[str]]:
    """Start gzserver in a new network namespace, as its master listens on every address.

    Yields the words that run a Gazebo command beside it.
    """
    if not isolation.is_possible():
        raise InputError(
            "Gazebo Classic needs a network namespace: util-linux, iproute2, and root where the "
            "system gives users none"
        )
    with tempfile.TemporaryDirectory(dir=root / "tmp" if root else None) as folder:
        Path(folder, "platoon.world").write_text(world)
        home = Path("/", Path(folder).relative_to(root)) if root else Path(folder)
        inside = ["chroot", str(root)] if root else []
        inside += ["env", "-i", f"HOME={home}", *_ENVIRONMENT]
        command = [*inside, "gzserver", f"{home}/platoon.world"]
        with isolation.server(children, "gzserver", command, isolated=True) as beside:
            yield [*beside, *inside]


def version(beside: Sequence[str]) -> str:
    command = [*beside, "gzserver", "--version"]
    said = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    return next(iter(re.findall(r"\d+\.\d+\.\d+", said)), "11")
