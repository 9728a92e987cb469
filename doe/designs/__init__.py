"""From factors and the ``design`` key to settings."""
