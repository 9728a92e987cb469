"""The tables of a report, each with its title and how to read it."""
