"""The old name of `formats.ti.cfg`."""

from cav_tap_scheduler.formats.ti.cfg import load_ti_config

__all__ = ["load_ti_config"]
