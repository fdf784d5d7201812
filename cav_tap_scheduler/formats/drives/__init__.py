"""The parts of a recorded drive's reader, `formats.trajectories`."""
