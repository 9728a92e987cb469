"""The search beside other tuners, on small solvers of our own."""
