"""Numba code only, one stage per file.

Arrays in, arrays out; nothing is checked or allocated here.
"""
