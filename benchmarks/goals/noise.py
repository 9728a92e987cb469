"""Noise that repeats with its seed."""

import zlib

import numpy as np


def normal(*keys: object) -> float:
    return float(np.random.default_rng(zlib.crc32(repr(keys).encode())).standard_normal())


def factor(deviation: float, *keys: object) -> float:
    """Log-normal, with a mean of 1."""
    return float(np.exp(deviation * normal(*keys) - deviation**2 / 2))
