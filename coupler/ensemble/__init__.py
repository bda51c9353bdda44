"""Many replicates of many runs, on Dask."""
