"""The recording to play back: a user's, or a synthetic one."""

from __future__ import annotations

import numpy as np

from ..recordings import Recording, read_recording

__all__ = ["Recording", "read_recording", "synthetic"]


def synthetic(seed: int, low: float, high: float, samples: int = 3000) -> Recording:
    """Spikes on a slow field, both scaled in time to the band from `low` to `high` Hz."""
    rng, rate = np.random.default_rng(seed), 6 * high
    time = np.arange(samples) / rate
    tones = np.geomspace(max(2 * low, high / 400), max(4 * low, high / 60), 5)
    volts = sum(rng.uniform(20e-6, 60e-6) * np.sin(2 * np.pi * f * time + rng.uniform(0, 2 * np.pi)) for f in tones)
    for centre in rng.uniform(0.1, 0.95, 6) * time[-1]:
        x = (time - centre) * high / 1.5
        volts = volts + rng.uniform(100e-6, 250e-6) * (0.4 * np.exp(-((x - 2) ** 2) / 4) - np.exp(-(x**2)))
    return Recording(f"a synthetic spike-and-field signal (seed {seed})", rate, np.asarray(volts))
