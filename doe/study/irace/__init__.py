"""An irace scenario, of version 3.5 or 4, becomes the keys of a study file."""
