import subprocess
import sys

import numpy as np

from rigs.cases import ROOT


def table(example, *arguments):
    command = [sys.executable, ROOT / "examples" / example, *arguments]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert ended.returncode == 0, ended.stderr
    return np.loadtxt(ended.stdout.splitlines(), skiprows=1).T


def test_the_plan_gains_at_every_size_of_platoon():
    sizes, planned, sequential = table("platoon_size.py")
    assert sizes.tolist() == [1, 2, 3, 4]
    assert np.all(planned > sequential + 2) and np.all(np.diff(planned) > 0)


def test_a_detector_of_ones_own_finds_the_true_range():
    _, found, true = table("own_detector.py", ROOT / "test/released/0.2.0/frames")
    assert len(found) >= 10 and np.median(np.abs(found - true)) < 1
