"""Jobs on data that do not fit in memory. `slabs` serves files, and `dask_graph` serves `lazy=True`."""
