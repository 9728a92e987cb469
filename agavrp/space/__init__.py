"""The factors, and the levels that they may take."""
