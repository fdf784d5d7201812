"""A decision in words, for the diagnostics."""

from __future__ import annotations

import math

from cav_tap_scheduler.detection.decision import MAX_DETECTIONS, Decision, PathStatus

_LEFT_OUT = {
    PathStatus.SILENT: "its slots hold no echo",
    PathStatus.MISALIGNED: "its clutter is far from where the geometry predicts it",
    PathStatus.NO_LOCK: "no lock",
    PathStatus.SHADOWED: "it is in shadow",
}


def problems(decision: Decision) -> list[str]:
    """Figures are rounded coarsely, so that a lasting problem keeps its words."""
    if decision.faults:
        return [f"the radar cannot sense: {fault}" for fault in decision.faults]
    found = []
    if PathStatus.JAMMED in decision.statuses:
        rise = 3 * int(decision.noise_rise_db / 3)
        found.append(f"the radar is jammed: its noise is over {rise} dB up, and objects are missed")
    elif 0.1 <= decision.repaired < 1:
        share = int(decision.repaired * 10) / 10
        found.append(f"bursts or lost packets hit over {share:.0%} of the radar's samples")
    if abs(yaw := math.degrees(decision.mount_yaw)) > 5:
        found.append(
            f"the radar looks about {abs(yaw):.0f}° to the {'left' if yaw > 0 else 'right'} of its "
            "reported heading, which is corrected; check mount.yaw_deg"
        )
    if decision.velocity_error > 0.5:  # m/s: less is what a late odometry gives under braking
        found.append(
            f"the odometry's velocity is {decision.velocity_error:.1f} m/s from what the roadside "
            "shows, which is used instead; check the twist and mount.yaw_deg"
        )
    reasons = decision.reasons or ("",) * len(decision.members)
    for name, status, reason in zip(decision.members, decision.statuses, reasons, strict=True):
        # A lock rests on the roadside's Doppler, so its loss at a crawl is no fault.
        is_expected = status is PathStatus.NO_LOCK and abs(decision.lead.velocity) < 4
        if status in _LEFT_OUT and not is_expected:
            why = f"{_LEFT_OUT[status]}: {reason}" if reason else _LEFT_OUT[status]
            found.append(f"the path of {name} is left out: {why}")
    if decision.omitted:
        found.append(f"more than {MAX_DETECTIONS} movers were found; the weakest are not listed")
    return found


def figures(decision: Decision) -> dict[str, object]:
    values: dict[str, object] = {
        "samples repaired (%)": 100 * decision.repaired,
        "noise rise (dB)": decision.noise_rise_db,
        "mount yaw error (degrees)": math.degrees(decision.mount_yaw),
    }
    for name, offsets in zip(decision.members, decision.offsets, strict=False):
        if offsets:
            values[f"clock offset of {name} (ns)"] = offsets.clock * 1e9
            values[f"carrier offset of {name} (Hz)"] = offsets.carrier
    return values
