"""Which setting is best: NAC, its uncertainty, and the confirmation."""
