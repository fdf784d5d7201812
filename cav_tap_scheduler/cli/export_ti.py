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
from cav_tap_scheduler.formats.ti import export
from cav_tap_scheduler.formats.ti.cfg import load_ti_config
from cav_tap_scheduler.formats.ti.limits import Frame
from cav_tap_scheduler.planning.plans import plan_schedule, sharing_only
from cav_tap_scheduler.platoon import carriers
from cav_tap_scheduler.radar.waveform import chirp_mask


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", help="a scenario file, or a shipped one's name")
    parser.add_argument("--vehicle", metavar="NAME", help="default: the lead")
    parser.add_argument(
        "--radar", type=Path, metavar="CFG",
        help="plan for the radar of this TI .cfg (default: the scenario's radar)",
    )  # fmt: skip
    common.add_order(parser)
    parser.add_argument(
        "--solo", action="store_true", help="write the pass that it runs while it has no lease"
    )
    parser.add_argument(
        "--carrier-offset", type=common.bounded(0.0, 0, carriers.LARGEST, "Hz"), metavar="HZ",
        help="the schedule's carrier_offset (default: 0, or with --solo one of the solo carriers)",
    )  # fmt: skip
    parser.add_argument("--out", type=Path, metavar="FILE", help="default: standard output")
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    scenario, inputs = common.load(common.setup(arguments))
    scenario = sharing_only(scenario)
    source = arguments.radar or scenario.ti_cfg
    if arguments.out:
        check_writable(arguments.out, [*inputs, source])
    base = load_ti_config(source, sets_watch=False) if source else None
    if base and arguments.radar:
        hardware = dataclasses.replace(scenario.hardware, sampling_time=None)  # of another radar
        scenario = dataclasses.replace(scenario, radar=base.radar, hardware=hardware)
    name = arguments.vehicle or scenario.names[0]
    if name not in scenario.names:
        raise InputError(
            f"--vehicle: no {quoted(name)} shares slots; {nearest(name, scenario.names)}"
        )
    radar, index = scenario.radar, scenario.names.index(name)
    sampling_time = base.sampling_time if base else scenario.sampling_time
    frame = Frame(radar, radar.slot_count(len(scenario.vehicles)), sampling_time, base)
    offset = arguments.carrier_offset
    if offset is None:
        offset = carriers.SOLO[index % len(carriers.SOLO)] if arguments.solo else 0.0
    export.check(frame, offset)
    solo = tuple(slot % radar.tx_count for slot in range(frame.slots))
    antenna = (
        solo if arguments.solo else chirp_mask(plan_schedule(scenario).slots[index], frame.slots)
    )
    lines = export.chirp_lines(frame, antenna, offset)
    if arguments.out:
        write_whole(arguments.out, "\n".join([*lines, ""]))
        print(f"Wrote {arguments.out}. {export.NOTICE}", file=sys.stderr)
    if arguments.json:
        result = {"vehicle": name, "antenna": antenna, "lines": lines, "solo_antenna": solo}
        print(json.dumps(result | {"carrier_offset": offset, "frame_period": frame.pulse_period}))
    elif not arguments.out:
        print("\n".join(lines))
    return 0
