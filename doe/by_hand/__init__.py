"""A study whose runs are made by hand: ``to_run.csv`` goes out, and comes back filled in."""
