"""Write one vehicle's part of the planned schedule as TI chirpCfg and frameCfg lines.

They need mmWaveLink or custom firmware, and have not been run on hardware.
"""

from __future__ import annotations

import argparse
import dataclasses
import json
import sys
from pathlib import Path

from cav_tap_scheduler.cli import common
from cav_tap_scheduler.errors import InputError, nearest, quoted
from cav_tap_scheduler.formats.output import check_writable, write_whole
from cav_tap_scheduler.formats.scenario_file import load_scenario
from cav_tap_scheduler.formats.ti import export
from cav_tap_scheduler.formats.ti.cfg import load_ti_config
from cav_tap_scheduler.planning import plan_schedule
from cav_tap_scheduler.radar.waveform import chirp_mask


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", type=Path, help="a scenario file, or a shipped one's name")
    parser.add_argument("--vehicle", metavar="NAME", help="default: the lead")
    parser.add_argument(
        "--radar", type=Path, metavar="CFG",
        help="plan for the radar of this TI .cfg (default: the scenario's radar)",
    )  # fmt: skip
    parser.add_argument("--out", type=Path, metavar="FILE", help="default: standard output")
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    scenario = load_scenario(arguments.scenario)
    source = arguments.radar or scenario.ti_cfg
    if arguments.out:
        check_writable(arguments.out, [arguments.scenario, source])
    base = load_ti_config(source, sets_watch=False) if source else None
    if base and arguments.radar:
        hardware = dataclasses.replace(scenario.hardware, sampling_time=None)  # of another radar
        scenario = dataclasses.replace(scenario, radar=base.radar, hardware=hardware)
    name = arguments.vehicle or scenario.names[0]
    if name not in scenario.names:
        raise InputError(f"--vehicle: there is no {quoted(name)}; {nearest(name, scenario.names)}")
    slot_count = scenario.radar.slot_count(len(scenario.vehicles))
    export.check_chip(scenario.radar, slot_count, base)
    antenna = chirp_mask(plan_schedule(scenario).slots[scenario.names.index(name)], slot_count)
    lines = export.chirp_lines(scenario.radar, antenna, base)
    if arguments.out:
        write_whole(arguments.out, "\n".join([*lines, ""]))
        print(f"Wrote {arguments.out}. {export.NOTICE}", file=sys.stderr)
    if arguments.json:
        print(json.dumps({"vehicle": name, "antenna": antenna, "lines": lines}))
    elif not arguments.out:
        print("\n".join(lines))
    return 0
