"""Planning on a Dask cluster. Importing this needs the `dask` extra."""

from patrold.cluster.planning import Cluster

__all__ = ["Cluster"]
