"""Where a run happens: a process on this machine, or on a Dask cluster."""
