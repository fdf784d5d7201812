"""The protocol under simulated faults."""
