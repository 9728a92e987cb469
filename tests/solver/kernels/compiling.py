"""Steps of the kernels, made callable from Python."""

from numba import njit

from solver.kernels.jit import OPTIONS

compiled = njit(**OPTIONS)
