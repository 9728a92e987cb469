"""What can be tuned: the routing solver, a Python function, a command, or an irace
target-runner.
"""
