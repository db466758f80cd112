"""What an amplifier meets outside the simulator: leakage, a probe, electrodes and a body with mains on it."""
