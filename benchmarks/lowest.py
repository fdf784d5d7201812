"""The README's commands on the lowest declared version of every library: `make lowest`.

It installs the package in a new environment, which takes some minutes. Those versions have wheels
only for Python 3.10 and 3.11; give another than the present one as `ARGS=/path/to/python3.11`.
"""

from __future__ import annotations

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from rigs import captures
from rigs.cases import ROOT

_NEED_MORE = ("gazebo", "vehicle", "check", "go-on")  # a Gazebo, or a running vehicle
_SHORTER = {"demo": ["--duration", "3"], "roc": ["--trials", "200"]}
_BAG = ROOT / "test/released/0.2.0/frames"


def lowest_versions() -> list[str]:
    """Of the dependencies in pyproject.toml that are not pinned ROS wheels."""
    declared = (ROOT / "pyproject.toml").read_text().split("\ndependencies = [")[1].split("\n]")[0]
    return [f"{name}=={least}" for name, least in re.findall(r'"([\w-]+)>=([\d.]+)"', declared)]


def readme_commands() -> list[list[str]]:
    """The arguments of each `cav-tap` in its blocks and its text, after those of `make demo`."""
    pattern = r"^cav-tap ([^\n]+)|`cav-tap ([a-z-]+ [^`]+)`"
    found = re.findall(pattern, (ROOT / "README.md").read_text(), re.MULTILINE)
    commands = [shlex.split(block or text, comments=True) for block, text in found]
    return [
        ["demo", "motorway", "--report", "demo.png"],
        *(words for words in commands if words[0] not in _NEED_MORE),
    ]


def _stand_in(words: list[str], folder: Path) -> None:
    """Makes the files that a command expects of its user."""
    if words[0] == "replay" and not (folder / words[1]).exists():
        shutil.copytree(_BAG, folder / words[1])
    if words[0] == "detect" and "--radar" in words:
        (folder / words[1]).write_bytes(captures.two_lane(captures.cube()))
        (folder / words[words.index("--radar") + 1]).write_text(captures.cfg())


def main(python: str = sys.executable) -> int:
    hidden = ("PYTHONPATH", "LD_LIBRARY_PATH", "_ROS_WHEELS_BOOTSTRAP_COMPLETE")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    pins, failed = lowest_versions(), 0
    with tempfile.TemporaryDirectory(prefix="cav_tap_lowest_") as name:
        folder, tools = Path(name), Path(name, "venv/bin")
        print("Installing with", *pins, flush=True)
        wheels = f"--only-binary={','.join(pin.split('==')[0] for pin in pins)}"
        for command in (
            [python, "-m", "venv", str(tools.parent)],
            [str(tools / "pip"), "install", "--quiet", wheels, str(ROOT), *pins],
        ):
            if subprocess.run(command, env=environment, check=False).returncode:
                sys.exit("the lowest versions do not install; they need Python 3.10 or 3.11")
        (folder / "test").symlink_to(ROOT / "test")
        for words in readme_commands():
            _stand_in(words, folder)
            command = [str(tools / "cav-tap"), *words, *_SHORTER.get(words[0], ())]
            result = subprocess.run(
                command, cwd=folder, env=environment, capture_output=True, text=True, check=False
            )
            print("FAILED" if result.returncode else "ok    ", "cav-tap", *command[1:], flush=True)
            if result.returncode:
                print(result.stderr[-2000:])
                failed += 1
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
