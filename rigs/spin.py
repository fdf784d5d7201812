"""Runs Spin on the models in model/."""

from __future__ import annotations

import re
import shutil
import subprocess
import tempfile
from typing import NamedTuple

from rigs.cases import ROOT

MODELS = ROOT / "model"
MISSING = [tool for tool in ("spin", "gcc") if not shutil.which(tool)]
EVENTS = ("BRANCHES", "STRANGERS", "BACKUP")  # what groups.pml may follow
_MOST_MEGABYTES = 6000


class Search(NamedTuple):
    collides: bool
    states: int


def rules() -> list[tuple[str, str]]:
    """Each model, with each switch that takes one of its rules out."""
    return [
        (path.stem, rule)
        for path in sorted(MODELS.glob("*.pml"))
        for rule in sorted(set(re.findall(r"WITHOUT_[A-Z_]+", path.read_text())))
    ]


def search_without(model: str, rule: str) -> Search:
    """With two vehicles, which is quick, and with three if two do not collide."""
    result = search(model, rule, "IN_ORDER", "VEHICLES=2")
    return result if result.collides else search(model, rule, "IN_ORDER", "VEHICLES=3")


def search(model: str, *switches: str, optimise: bool = False) -> Search:
    """Stops at the first collision. A search that finds none and is not exhaustive is an error."""
    compiler = ["gcc", "-w", f"-O{2 * optimise}", f"-DMEMLIM={_MOST_MEGABYTES}"]
    commands = (
        ["spin", *(f"-D{switch}" for switch in switches), "-a", str(MODELS / f"{model}.pml")],
        [*compiler, "-DSAFETY", "-DNOREDUCE", "-o", "pan", "pan.c"],
        ["./pan", "-n", f"-w{25 if optimise else 20}"],
    )
    with tempfile.TemporaryDirectory() as folder:
        for command in commands:
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
            if done.returncode:
                raise RuntimeError(f"{command[0]} failed:\n{done.stdout}{done.stderr}")
    report = done.stdout
    collides = bool(re.search(r"assertion violated \(+(leases|air)", report))
    states = re.search(r"(\S+) states, stored", report)
    exhaustive = "errors: 0" in report and not re.search("not completed|too small", report)
    if not (states and (collides or exhaustive)):
        raise RuntimeError(f"the search was cut short:\n{report}")
    return Search(collides, int(float(states[1])))
