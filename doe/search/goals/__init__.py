"""The search under ``subject_to``, ``tradeoff`` and ``groups``."""
