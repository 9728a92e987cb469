"""What can be tuned: the routing solver, a Python function, a command, or an irace
target-runner.

Every worker imports its target's module, so only ``spec``, ``factory`` and ``routing`` may import
pydantic or numpy, and cloudpickle is imported where it is used.
"""
