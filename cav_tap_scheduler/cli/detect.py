"""List the movers in a recording from one TI radar."""

from __future__ import annotations

import argparse
import dataclasses
import itertools
import json
import math
import sys
from pathlib import Path

from tqdm import tqdm

from cav_tap_scheduler.cli import common, detect_points
from cav_tap_scheduler.cli.detect_report import Report
from cav_tap_scheduler.detection.single import SingleRadar
from cav_tap_scheduler.errors import InputError, located
from cav_tap_scheduler.formats.ti.capture import Capture
from cav_tap_scheduler.formats.ti.cfg import TiConfig, load_ti_config
from cav_tap_scheduler.formats.ti.sampling import sampling_of
from cav_tap_scheduler.formats.ti.uart import is_uart
from cav_tap_scheduler.platoon.timing import MAX_FRAME_PERIOD
from cav_tap_scheduler.radar.frames import FEWEST_LOOPS
from cav_tap_scheduler.radar.waveform import Radar
from cav_tap_scheduler.tracking.lookout import Lookout
from cav_tap_scheduler.tracking.sightings import Sight
from cav_tap_scheduler.tracking.tracker import Tracker


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "capture",
        type=Path,
        help="a UART recording of points, a DCA1000 .bin, "
        "or a .npy or .mat of [frames ×] loops × channels × samples",
    )
    parser.add_argument("--radar", type=Path, metavar="CFG", help="its TI .cfg; points need none")
    parser.add_argument(
        "--speed", type=common.bounded(0.0, -100, 100, "m/s"), metavar="MPS",
        help="the radar's forward speed, for as long as the scene does not show it (default: 0)",
    )  # fmt: skip
    parser.add_argument(
        "--false-alarm-rate", type=common.bounded(0.0, 1e-12, 0.1), default=1e-7, metavar="P",
        help="for each searched cell (default: %(default)s)",
    )  # fmt: skip
    parser.add_argument(
        "--tx-spacing", type=common.bounded(0.0, 0.05, 32, "wavelengths"), metavar="D",
        help="in wavelengths (default: that of TI's evaluation boards)",
    )  # fmt: skip
    parser.add_argument(
        "--lanes", type=int, choices=(1, 2, 4),
        help="the layout of a .bin; 1 is I0 Q0 I1 Q1 (default: from the .cfg and the spectrum)",
    )  # fmt: skip
    parser.add_argument(
        "--iq", type=str.lower, choices=("i", "q"),
        help="which part of a sample comes first (default: from the .cfg and the spectrum)",
    )  # fmt: skip
    parser.add_argument(
        "--skip", type=common.bounded(0, 0, 1e12), metavar="BYTES",
        help="of a .bin that starts inside a frame, the bytes before the first whole one",
    )  # fmt: skip
    parser.add_argument(
        "--frames", type=common.bounded(0, 1, 1e9), metavar="N", help="read only the first N"
    )
    parser.add_argument("--tracks", action="store_true", help="follow the movers over the frames")
    parser.add_argument(
        "--plot", nargs="?", const="detect.png", type=Path, metavar="FILE",
        help="draw the frame with the strongest mover (default: detect.png)",
    )  # fmt: skip
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    if is_uart(arguments.capture):
        return detect_points.run(arguments)
    if not arguments.radar:
        what = "holds no points from a UART" if arguments.capture.exists() else "no such file"
        raise InputError(f"{arguments.capture}: {what}; raw samples need --radar with their .cfg")
    if arguments.plot:
        from cav_tap_scheduler.plots import canvas, range_doppler  # Matplotlib is slow to import

        canvas.check_picture(arguments.plot, [arguments.capture, arguments.radar])
    config = load_ti_config(arguments.radar, sets_watch=False)
    with located(f"{arguments.radar}, "):
        radar, sampling = _radar(config, arguments.tx_spacing), sampling_of(config)
    capture = Capture(
        arguments.capture, config, sampling, arguments.lanes, arguments.iq, arguments.skip
    )
    receiver = SingleRadar(
        radar, config.antenna, arguments.speed, arguments.false_alarm_rate, sampling.band
    )
    lookout, tracker = Lookout("radar", receiver.options), Tracker()
    report = Report(receiver, arguments.speed, arguments.tracks, keeps_rows=arguments.json)
    report.assume("layout", capture.layout)
    report.assume("board", _board(config, radar, is_given=bool(arguments.tx_spacing)))
    count, strongest = min(capture.frames, arguments.frames or capture.frames), -math.inf
    frames = itertools.islice(capture, count)
    for index, samples in enumerate(tqdm(frames, total=count, unit="frame", delay=2, disable=None)):
        decision = receiver.process(samples, index * config.frame_period)
        if arguments.tracks:
            tracker.add(lookout.sightings(decision.scan, Sight.of(decision), {}))
        report.add(decision, tracker.picture(decision.stamp) if arguments.tracks else None)
        if (best := max((mover.snr_db for mover in decision.detections), default=0)) > strongest:
            strongest, shown = best, (samples, decision, f"{arguments.capture.name}, frame {index}")
    summary = report.finish()
    if arguments.plot:
        canvas.save(range_doppler.draw(receiver, *shown), arguments.plot)
        print(f"Wrote {arguments.plot}", file=sys.stderr if arguments.json else sys.stdout)
    if arguments.json:
        print(json.dumps(summary))
    return 0


def _radar(config: TiConfig, tx_spacing: float | None) -> Radar:
    radar = config.radar
    if radar.loops < FEWEST_LOOPS:
        raise config.frame.refuse(f"expected {FEWEST_LOOPS} loops or more, to tell movers")
    if not 0 < config.frame_period <= MAX_FRAME_PERIOD:
        raise config.frame.refuse(f"expected a period above 0, and up to {MAX_FRAME_PERIOD:g} s")
    return dataclasses.replace(radar, tx_spacing=tx_spacing or radar.tx_spacing)


def _board(config: TiConfig, radar: Radar, is_given: bool) -> str:
    names = (
        "+".join(f"TX{bit + 1}" for bit in range(mask.bit_length()) if mask >> bit & 1)
        for mask in config.tx_masks
    )
    source = "as given" if is_given else "--tx-spacing overrules that"
    spacing = f", {radar.tx_spacing:g} λ apart ({source})" if radar.tx_count > 1 else ""
    receive = (
        f"{radar.rx_count} RX, {radar.rx_spacing:g} λ apart"
        if radar.rx_count > 1
        else "1 RX, so no azimuth"
    )
    return f"{config.board.name}; {', '.join(names)}{spacing}; {receive}"
