"""Where runs are kept: the SQLite store, the journal of proposals and the result folder.

A store is SQLite tables in memory (``database``). On disk it needs only appending and renaming:

- ``runs.sqlite`` (``snapshot``) is never changed in place: a new file is synced and renamed over
  it. It lists the logs that it includes. One in write-ahead mode is read through a copy.
- ``runs.sqlite-new-*`` (``log``) has a command's changes, a JSON line each, written before the run
  is shown and synced within a second.
- ``.lock`` and ``.writer,*`` (``claim``) are a lock where the disk has them, and a file that the
  writer changes every second.

``persistence`` reads the logs and then the snapshot, and the writer folds the logs in as it starts
and ends. A writer whose log has been folded in by another stops.

A run's key hashes the target's identity, its settings and fixed values, the problem's name and
content, the replication and the seed (``doe.study.runs``). Its cutoff is not in the key: a capped
run that is made again keeps its earlier row, and ``reuse`` chains the attempts. A run's cutoff and
effort are stored among its responses, as ``@cutoff`` and ``@effort``, and the conditions that it
was made under in its context.
"""
