"""Playing matches on the workers of a Dask cluster."""

from blottleships.tournament.cluster.coordinator_side import Cluster, open_cluster

__all__ = ["Cluster", "open_cluster"]
