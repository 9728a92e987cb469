"""What to run next, given the outcomes so far: a fixed design, a race, the confirmation."""
