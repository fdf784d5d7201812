"""A run of the demo from above, as a GIF that moves with the platoon."""

from __future__ import annotations

import io
import math
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from cav_tap_scheduler.formats.output import write_whole
from cav_tap_scheduler.plots.overhead import Overhead
from cav_tap_scheduler.simulation.run import Run
from cav_tap_scheduler.simulation.track_log import Snapshot

MOST_PICTURES = 300
_COLOURS = 96


def save(
    run: Run, path: Path, progress: Callable[[list[Snapshot]], Iterable[Snapshot]] = iter
) -> None:
    """It plays in real time. A long run is speeded up to `MOST_PICTURES`."""
    snapshots = run.log.snapshots
    view = Overhead(run.scenario, snapshots)
    figure = Figure((11, 1.05 + 10.4 * view.shape), dpi=100)
    axes, screen = figure.subplots(), FigureCanvasAgg(figure)
    view.frame(axes)
    figure.legend(loc="lower right", **view.legend())
    axes.set_title("0", loc="left")
    figure.tight_layout(pad=0.6)
    fixed = set(axes.get_children())

    def picture(snapshot: Snapshot) -> Image.Image:
        for artist in set(axes.get_children()) - fixed:
            artist.remove()
        view.draw(axes, snapshot)
        screen.draw()
        return Image.fromarray(np.asarray(screen.buffer_rgba())[..., :3].copy())

    shown = snapshots[:: math.ceil(len(snapshots) / MOST_PICTURES)]
    # One palette for all, so that only what has changed is stored.
    busiest = max(shown, key=lambda snapshot: len(snapshot.tracks))
    palette = picture(busiest).quantize(_COLOURS, Image.Quantize.FASTOCTREE)
    pictures = [
        picture(s).quantize(palette=palette, dither=Image.Dither.NONE) for s in progress(shown)
    ]
    period = np.median(np.diff([s.truth.time for s in snapshots])) if snapshots[1:] else 0.1
    buffer = io.BytesIO()
    options = {"duration": max(20, round(period * 1000)), "loop": 0}
    pictures[0].save(buffer, "GIF", save_all=True, append_images=pictures[1:], **options)
    write_whole(path, buffer.getvalue())
