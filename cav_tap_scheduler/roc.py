"""The old name of `planning.roc`."""

from cav_tap_scheduler.planning.roc import CONFIDENCE, Curve, known_snr_db

__all__ = ["CONFIDENCE", "Curve", "known_snr_db"]
