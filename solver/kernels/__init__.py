"""Numba code only, one step per file.

Kernels check nothing and allocate nothing: ``solver.stages.arrays`` builds their input from a
checked ``Problem``, and ``data`` documents every array. They return to Python every few
milliseconds, which serves the clock and Ctrl-C and changes no result. ``tests/twin.py`` has the
slow, obvious version of each step.

=================================  ========================================
the paper's                        is in
=================================  ========================================
steps 1.1 to 1.5                   ``evolution``
initial population, eqs. 19-20     ``initial``
transportation, eqs. 21-25         ``transport``
convex hull and 3-opt              ``insertion``, ``three_opt``, ``routes``
total cost, eq. 26                 ``cost``
fitness and selection, eqs. 27-29  ``selection``
operators, eqs. 30-33              ``operators``
=================================  ========================================

In the second stage, ``annealing`` is the loop over ``ruin`` and ``recreate``, which work on
``plan``. Splits are in ``offers`` and ``chains``. ``solver.stages.polishing`` spends the budget.

The speed comes from:

- genes as bit sets, and quantities as whole numbers;
- ``lanes``, which handles eight vehicles, customers or 3-opt moves at once without branching;
- repairing only overloads in the transportation step, with Dijkstra stopping at the first vehicle
  that has room;
- a memo of route lengths by customer set, and no decode for a child that equals a parent;
- ``jit``, which turns off reference counting and LLVM's own vectoriser, optimises a kernel once
  with all its steps in it, and keys the disk cache by every kernel file. It extends Numba's
  compiler pipeline, so look there first if a new Numba fails to compile.
"""
