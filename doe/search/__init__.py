"""Choosing runs by the outcomes so far: the model-based search, and racing."""
