"""Runs a server in a network namespace with only loopback, as Gazebo listens on every address."""

from __future__ import annotations

import contextlib
import os
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator, Sequence

from cav_tap_scheduler.ros.running.supervisor import Supervisor


def is_possible() -> bool:
    """Some systems, such as Ubuntu 24.04 and most containers, give users no namespaces."""
    if not all(map(shutil.which, ("unshare", "nsenter", "ip"))):
        return False
    return subprocess.run([*_unshare(), "true"], capture_output=True, check=False).returncode == 0


@contextlib.contextmanager
def server(
    children: Supervisor, label: str, command: Sequence[str], isolated: bool
) -> Iterator[list[str]]:
    """Yields the words that run another command in the server's network."""
    child = children.start(label, [*_unshare(), *command] if isolated else command)
    own = _namespace(os.getpid())
    while isolated and child.poll() is None and _namespace(child.pid) == own:
        time.sleep(0.01)
    user = ["--user", "--preserve-credentials"] if os.geteuid() else []
    try:
        yield ["nsenter", "--target", str(child.pid), "--net", *user] if isolated else []
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)  # It leads a session, and may have children.
        child.wait()


def _unshare() -> list[str]:
    user = ["--map-root-user"] if os.geteuid() else []
    return ["unshare", "--net", *user, "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]


def _namespace(pid: int) -> str:
    with contextlib.suppress(OSError):
        return os.readlink(f"/proc/{pid}/ns/net")
    return ""
