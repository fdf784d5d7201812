"""Read each peak in its likeliest ways, try those on the other paths, and add the paths up."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cav_tap_scheduler.detection import kernels, spectrum, threshold
from cav_tap_scheduler.detection.clutter import SCATTER
from cav_tap_scheduler.detection.decision import MAX_ALIASES
from cav_tap_scheduler.detection.echoes import FINEST, Echoes
from cav_tap_scheduler.detection.path import Path, directions, sine_error
from cav_tap_scheduler.detection.rows import Rows, joined
from cav_tap_scheduler.detection.search import Peaks, tried_walks
from cav_tap_scheduler.detection.spectrum import DEPTH, OFFSETS
from cav_tap_scheduler.detection.standing import mover_cost
from cav_tap_scheduler.detection.stap import STATIC_COST, View, noise_rise, scattered, student
from cav_tap_scheduler.radar.watch import Watch

# −ln of the chance that one piece of evidence misleads, as a wheel or a mirror image does: about
# 1 in 150 on the simulated traffic. No piece counts for more against a reading.
_MISLEADING = 5.0
_BODY = (4.0, 0.3)  # m and m/s: how far apart its echoes typically are


@dataclass(frozen=True)
class Readings(Rows):
    """The ways to read n peaks of the paths `source`. Arrays with two axes have a column for each.

    The last column is the reading at rest. `speeds` are radial, and over the ground. `odds` are
    logarithms of posteriors, `outputs` the source's, and `leads` those less what statics explain.
    `is_single` marks the peaks that would be one plane wave if they stood still. `noise` is what
    the source's outputs are over, and `sinr` sets the errors.
    """

    source: np.ndarray
    ranges: np.ndarray
    sines: np.ndarray
    speeds: np.ndarray
    odds: np.ndarray
    outputs: np.ndarray
    leads: np.ndarray
    is_single: np.ndarray
    noise: np.ndarray
    sinr: np.ndarray
    explained: np.ndarray


def read(
    view: View, source: int, peaks: Peaks, watch: Watch, range_rates: tuple[float, float] | None
) -> Readings:
    """Each alias has two readings: speeds a whole cycle a slot apart give the same beams."""
    path, rows, count = view.path, np.rint(peaks.rows).astype(int), len(peaks)
    sharp, wary, verdict = view.weigh(peaks.snapshots, peaks.bins, rows)
    cells, aliases = (peaks.rows + view.spectrum.first)[:, None], np.arange(path.slot_count)
    look, columns = path.look_in(cells, directions(verdict.sines)), np.r_[aliases, aliases, -1]
    slot = peaks.bins[:, None] / path.frame_slots + np.r_[aliases, 0] / len(aliases)
    added = (slot - look.slot) % 1
    added[:, -1] -= np.rint(added[:, -1] * len(aliases)) / len(aliases)
    added = added[:, columns] - np.r_[0 * aliases, 0 * aliases + 1, 0]
    slot, speeds = look.slot[:, columns] + added, added / path.motion(look)[:, columns]
    rates, every = -slot[:, :-1] / (2 * path.cycles_a_speed), np.arange(count)[:, None]

    walks = tried_walks(path)
    place = np.interp(path.walk(slot - path.ahead), walks, np.arange(len(walks)) * (1 - 1e-9))
    below, part = place.astype(int), place % 1
    fits = peaks.walks[every, below] * (1 - part) + peaks.walks[every, below + 1] * part
    odds = verdict.odds[:, columns] + np.maximum(fits, -2 * _MISLEADING)
    closing = (look.inward * path.velocity.conjugate()).real[:, columns]
    prior = _speed_prior(speeds, closing, watch)[:, :-1]
    odds[:, :-1] += prior - mover_cost(path)
    if range_rates is not None:
        odds[:, :-1][(rates < range_rates[0]) | (rates >= range_rates[1])] = -np.inf
    odds[:, :-1] += _company(path, look.ranges[:, 0], rates, odds, prior)

    ranked = np.argsort(-odds[:, :-1], axis=1)[:, : MAX_ALIASES + 2]
    chosen = np.c_[
        ranked[:, np.minimum(np.arange(MAX_ALIASES + 2), ranked.shape[1] - 1)], np.full(count, -1)
    ]
    odds, alias = odds[every, chosen], columns[chosen]
    odds[:, ranked.shape[1] : -1] = -np.inf
    outputs = np.c_[sharp.movers[..., 1], sharp.statics[:, 0, 0]][every, alias]
    leads = np.c_[sharp.movers[..., 0], np.zeros(count)][every, alias] - np.maximum(
        sharp.totals[:, 1:2], 0
    )
    noise = scattered(view.levels[rows], np.mean(np.abs(peaks.snapshots) ** 2, axis=1))
    return Readings(
        np.full(count, source),
        look.ranges[every, alias],
        verdict.sines[every, alias],
        speeds[every, chosen],
        odds,
        outputs / peaks.sidelobes[:, None],
        np.clip(
            leads,
            np.maximum(outputs - 2 * STATIC_COST * (view.levels[rows] / noise)[:, None] ** 0.5, 0),
            outputs,
        )
        / peaks.sidelobes[:, None],
        (wary.totals[:, 2] < 2) & (wary.best[:, 3] == 0) & verdict.is_wave[:, -1],
        noise * peaks.sidelobes / view.levels[rows],
        wary.best[:, 1] / peaks.sidelobes,
        verdict.explained,
    )


def _company(
    path: Path, ranges: np.ndarray, rates: np.ndarray, odds: np.ndarray, prior: np.ndarray
) -> np.ndarray:
    """What the sure movers around each peak add to the logarithm of its readings' `prior`.

    A body's other echoes and its mirror images have nearly its rate, within a truck's length.
    """
    chances = np.exp(odds - odds.max(axis=1, keepdims=True))
    chances = chances[:, :-1] / chances.sum(axis=1, keepdims=True)
    best, sure = chances.argmax(axis=1), chances.max(axis=1)
    anchors = np.flatnonzero(sure > 0.5)
    near = np.exp(-np.abs(ranges[:, None] - ranges[anchors]) / _BODY[0])
    near *= 2 * sure[anchors] - 1
    near[anchors, np.arange(len(anchors))] = 0
    theirs, blind = rates[anchors, best[anchors]], path.radar.blind_speed(path.slot_count)
    folds = (rates[:, :1] - theirs) / blind
    peak, anchor = np.nonzero(
        (near > 0.05) & (np.abs(folds - np.rint(folds)) * blind < 3 * _BODY[1])
    )
    apart = np.abs(rates[peak] - theirs[anchor, None])
    reading = apart.argmin(axis=1)
    alike = near[peak, anchor] * np.exp(-apart.min(axis=1, initial=99) / _BODY[1]) / (2 * _BODY[1])
    density = np.bincount(peak * rates.shape[1] + reading, alike, rates.size).reshape(rates.shape)
    return np.log1p(density / (1 + near.sum(axis=1, keepdims=True)) * 15 / np.exp(prior))


def _speed_prior(speeds: np.ndarray, own: np.ndarray, watch: Watch) -> np.ndarray:
    """Road users are slow, or have our `own` speed either way. Each octave off is as likely."""
    apart = np.minimum(np.abs(speeds), np.abs(np.abs(speeds) - np.abs(own)) + watch.slow_speed)
    return -np.log1p(apart / watch.slow_speed) - np.clip(
        10 * (np.abs(speeds) / watch.speed_max - 1), 0, _MISLEADING
    )


@dataclass(frozen=True)
class _Trial:
    """Readings on one path: their `outputs`, the `noise` of those over the cell's level, what a fit
    leaves `unexplained`, and the SINR that is `expected` of them in an unknown unit. `static` is
    what objects at rest gain in their cells, and `seen` an echo's power over that on the own path.
    """

    outputs: np.ndarray
    noise: np.ndarray
    unexplained: np.ndarray
    expected: np.ndarray
    static: np.ndarray
    seen: np.ndarray


def _try(view: View, readings: Readings, tried: np.ndarray, index: int, level: float) -> _Trial:
    """The readings that `tried` marks, on the path with this `index`."""
    path, cube, peak = view.path, view.spectrum.cube, np.nonzero(tried)[0]
    speeds = readings.speeds[tried]
    look = path.look(readings.ranges[tried], directions(readings.sines[tried]))
    slot, places = look.slot + path.motion(look) * speeds, look.cell - view.spectrum.first
    bins = np.rint(slot * path.frame_slots).astype(int)
    rows = np.clip(np.rint(places), 0, cube.shape[2] - 1).astype(int)
    filters, gains = view.filters(bins, rows, path.steering(look.tx, slot, look.inward))
    seen = path.strength(look) * view.quality * (np.abs(places - rows) < 1)
    trial = _Trial(*np.zeros((6, *tried.shape)))
    trial.seen[tried] = seen
    trial.expected[tried] = gains * seen * (view.levels.min() / view.levels[rows])

    # A mover's unknown speed across the line of sight is a walker's, and a share of its own.
    other = np.flatnonzero(readings.source[peak] != index)
    apart = np.abs((look.outward * look.inward.conjugate()).imag) / (2 * path.resolution)
    strong = (readings.outputs[peak, 0] > 2 * level)[other]
    errors = np.hypot((2 * FINEST), apart * (1.5 + 0.2 * np.abs(speeds)))[other]
    bins, rows, filters = bins[other], rows[other], filters[other]
    wanted, places = (slot * path.frame_slots)[other], places[other]
    wide = np.flatnonzero(strong & (errors > 1 / 2))
    steps = np.arange(-DEPTH, DEPTH + 1)
    line = kernels.filter_patches(cube, bins[wide], rows[wide], filters[wide], (len(steps), 1))[
        ..., 0
    ]
    # The filters null only their own bin's clutter, and no adapted one gives more than the energy.
    most = view.energy[(bins[wide, None] + steps) % len(cube), rows[wide, None]]
    line = np.minimum(np.abs(line) ** 2 / view.levels[rows[wide], None], most)
    bins[wide] += steps[(4 * np.log1p(line) - (steps / errors[wide, None]) ** 2).argmax(axis=1)]

    patches = kernels.filter_patches(cube, bins, rows, filters, (5, 5))
    taps, noise = (
        spectrum.patch_filters(path.radar.samples, path.radar.loops)[0],
        view.noise(bins, rows),
    )
    # Near its sender a peer's clutter is poorly known, and the patch's rim shows what is left.
    power = np.abs(patches) ** 2
    rim = (power.sum(axis=(1, 2)) - power[:, 1:-1, 1:-1].sum(axis=(1, 2))) / DEPTH
    noise = np.maximum(noise, (rim - SCATTER * power[:, 2, 2]) / 1.5)
    patches = patches.reshape(-1, taps.shape[1]) * (noise**-0.5)[:, None]
    by_bin = ((OFFSETS - (wanted - bins)[:, None]) / errors[:, None]) ** 2 / 2
    by_cell = ((OFFSETS - (places - rows)[:, None]) / (2 * FINEST)) ** 2 / 2
    scores = np.abs(taps @ patches.T).reshape(len(OFFSETS), len(OFFSETS), -1) ** 2
    scores = (scores - by_cell.T.astype(np.float32)).max(axis=1) - by_bin.T
    noise = noise / view.levels[rows]
    left = view.energy[bins % len(cube), rows] / noise - np.abs(patches[:, taps.shape[1] // 2]) ** 2
    where = tuple(axis[other] for axis in np.nonzero(tried))
    trial.outputs[where] = np.maximum(scores.max(axis=0), 0) * (seen[other] > 0)
    trial.noise[where], trial.unexplained[where] = noise, left
    some = np.flatnonzero(trial.outputs[where] > STATIC_COST)
    bins, rows = bins[some], rows[some]
    alone = view.explain(
        cube[bins % len(cube), :, rows], bins, rows, noise[some] * view.levels[rows] * 0.7
    )
    trial.static[where[0][some], where[1][some]] = np.maximum(alone.totals[:, 1], 0)
    return trial


def combine(views: Sequence[View], parts: Sequence[Readings], level: float) -> Echoes:
    """The echoes that more likely move than not. `level` is that of a weak one on a single path.

    The statistic is `Σ ρ/(1+ρ)·output` over the paths, where ρ is a path's expected SINR.
    """
    readings, own = joined(parts), views[0].path
    readings = readings[
        readings.odds[:, -1] < readings.odds[:, 0] + _MISLEADING * min(len(views) - 0.5, 1.5)
    ]
    odds = np.maximum(readings.odds - readings.odds.max(axis=1, keepdims=True), -99)
    tried = odds > -np.where(readings.outputs[:, :1] > 2 * level, 2, 1) * _MISLEADING
    tried[:, 0], tried[:, -1] = True, odds[:, -1] > -1.5 * _MISLEADING
    every, terms, sinrs, snrs = np.arange(len(readings)), [], [], []
    for index, view in enumerate(views):
        trial, is_source = _try(view, readings, tried, index, level), readings.source == index
        best = trial.outputs.argmax(axis=1)
        size, noise = view.spectrum.cube.shape[1], np.maximum(trial.noise[every, best], 1)
        rise = noise_rise(trial.unexplained[every, best], size, 1 / noise)[:, None]
        found = trial.outputs / rise
        fits = np.maximum(
            student(found.max(axis=1, keepdims=True) - found, rise, size), -_MISLEADING
        )
        # Statics that are no single wave fit this path too, but pay for each antenna's amplitude.
        antennas = len(view.path.slots)
        mixed = -(antennas - 1) * np.log1p(found.max(axis=1) / antennas)
        fits[:, -1] = np.where(readings.is_single, fits[:, -1], np.maximum(fits[:, -1], mixed))
        fits[~readings.is_single] = np.maximum(
            fits, np.where(best == fits.shape[1] - 1, -1, -np.inf)[:, None]
        )[~readings.is_single]
        # A path that should barely hear the echo has heard something else, and says little of it.
        due = trial.seen.max(axis=1) * readings.outputs[:, 0] + level * (readings.source > 0)
        odds += fits * (~is_source * due / (due + 2 + found.max(axis=1) / 10))[:, None]
        terms.append(
            np.where(is_source[:, None], readings.leads, np.maximum(found - trial.static / rise, 0))
        )
        snrs.append(
            np.where(
                is_source[:, None],
                readings.outputs * readings.noise[:, None],
                trial.outputs * trial.noise,
            )
        )
        sinrs.append(trial.expected)

    chances = np.exp(odds - odds.max(axis=1, keepdims=True))
    chances /= chances.sum(axis=1, keepdims=True)
    # A reading whose speed is within the error of its azimuth is the one at rest again.
    inward = directions(readings.sines[:, :-1])
    turn = np.hypot(sine_error(own.radar, readings.sinr), 0.1 / own.radar.aperture)[:, None]
    unsure = np.hypot((own.velocity * inward.conj()).imag / inward.real * turn, own.resolution / 2)
    again = chances[:, :-1] * (np.abs(readings.speeds[:, :-1]) < 2.5 * unsure)
    chances += np.c_[-again, again.sum(axis=1)]
    best = chances[:, :-1].argmax(axis=1)
    outputs, expected, snr = (np.array(x)[:, every, best].T for x in (terms, sinrs, snrs))
    # Past the level a peer's own search speaks for an echo, as that knows the peer's statics
    # better.
    is_faint = (readings.source == 0) & (outputs[:, 0] < level)
    outputs[is_faint] = np.minimum(outputs[is_faint], level)
    weights = threshold.weights(expected, level)
    evidence = threshold.evidence(weights, (weights * outputs).sum(axis=1))
    # Peers that see nothing must not cost an echo that the own path finds alone.
    alone = outputs[:, 0] - np.log(threshold.looks(outputs[:, 0]))
    evidence = np.maximum(evidence, alone) - np.log1p(
        np.minimum(expected[:, 1:].sum(axis=1) / (expected[:, 0] + 1e-30), 1)
    )
    shares = weights * outputs + 1e-12 * np.eye(1, len(views))

    # What may stand still keeps that reading, before a third way to move.
    ranks = chances + np.eye(chances.shape[1])[best]
    order = np.argsort(-ranks, axis=1)[:, : MAX_ALIASES + 1]
    at_rest, (sines, speeds) = chances[:, -1], (readings.sines, readings.speeds.copy())
    speeds[:, -1] = 0
    sines, speeds, chances = (x[every[:, None], order] for x in (sines, speeds, chances))
    echoes = Echoes(
        readings.ranges[every, best],
        sines,
        speeds - (directions(sines) * own.velocity.conjugate()).real,
        np.where(chances > np.exp(-_MISLEADING), chances, 0),
        readings.sinr / np.where(readings.source, 2, 1),
        snr[:, 0],
        snr.sum(axis=1),
        evidence,
        shares / shares.sum(axis=1, keepdims=True),
        at_rest,
        readings.explained,
        np.zeros(len(readings)),
        np.ones(len(readings)),
    )
    kept = (at_rest < 0.5) & (evidence > level - np.log(threshold.looks(level)))
    kept &= (readings.source == 0) | (outputs[:, 0] < 2 * level)  # else the own path has its peak
    return _distinct(views[0], echoes[kept], readings.source[kept])


def _distinct(view: View, echoes: Echoes, source: np.ndarray) -> Echoes:
    """The strongest first. An echo found on two paths or in two cells counts once."""
    order = np.lexsort(
        (-echoes.evidence, (source > 0) | (echoes.snr < echoes.total / 4) & (echoes.sinr < 30))
    )
    echoes, radar, is_peers = echoes[order], view.path.radar, source[order] > 0
    ranges = echoes.ranges / radar.range_cell
    weak, strong = np.nonzero(np.tril(np.abs(ranges[:, None] - ranges) < 3, -1))
    # A peer's Doppler also depends on the speed across the line of sight, which is unknown.
    is_loose = is_peers[weak] | is_peers[strong]
    apart = (echoes.rates[weak, 0] - echoes.rates[strong, 0]) / view.path.resolution
    wraps = np.rint(apart / radar.loops)
    same = np.abs(apart - wraps * radar.loops) < 1 + 2 * is_loose
    same &= np.abs(ranges[weak] - ranges[strong]) < 1 + 2 * is_loose
    abreast = np.abs(echoes.sines[weak, 0] - echoes.sines[strong, 0]) > 1 / radar.aperture
    kept = np.ones(len(echoes), bool)
    kept[weak[(same & ~(abreast & (wraps == 0))) | (is_peers[weak] & ~abreast)]] = False
    return echoes[kept][np.argsort(-echoes.total[kept])]
