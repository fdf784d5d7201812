"""Lock each peer's path to the scene, as its oscillator runs free."""
