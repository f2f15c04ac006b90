"""Data that is not in memory: streamed files and Dask collections."""
