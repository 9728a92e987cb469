"""Where a run happens: a process on this machine, or on a Dask cluster.

Each run is made by a worker process that a thread waits on (``pool``), so a timeout or a crash
costs one run. On this machine the threads are joblib's, and on a cluster they are Dask's. Every
worker carries a mark in its environment. ``guard`` watches the study from outside and kills
whatever has that mark when the study ends, however it ends.

A worker says when the solver's own work begins and ends (``stopwatch``). Between the two,
``watchdog`` holds the run to its limits from outside. Every backend is a ``Backend`` (``stream``),
which takes a list of tasks, or asks its caller for more whenever a worker is free.

On a cluster the study pins each run to a worker, because Dask's own retries blame every task that
a dead worker had:

- ``dispatch`` chooses the worker for each run, and decides what follows when one is lost. It knows
  no Dask, so its test is a simulation.
- ``connection`` is the Dask client. Calls travel as bytes, so the scheduler needs no agavrp.
- ``remote`` runs in a Dask worker: the check as it joins, and its pool.
- ``slurm`` and ``job_script`` are a scheduler in the study's process, and the jobs that bring it
  workers.
"""
