"""Many files, one operation: where the jobs run. Start at ``jobs``; ``dask`` sends the same jobs to a cluster."""
