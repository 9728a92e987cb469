"""A study as ask and tell, with no workers and no files."""
