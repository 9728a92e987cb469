"""Simulated studies with a known truth, and how often the analysis says what is true of them."""
