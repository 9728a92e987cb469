"""Command lines for a setting: a study runs them, and a report shows the best one."""
