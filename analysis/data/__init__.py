"""Files and frames become checked runs."""
