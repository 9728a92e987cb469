"""Simulated studies with ``subject_to``, ``tradeoff`` and ``groups``, whose truth is known."""
