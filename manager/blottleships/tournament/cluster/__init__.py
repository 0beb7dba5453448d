"""Playing matches on the workers of a Dask cluster. Start reading at `coordinator_side`."""
