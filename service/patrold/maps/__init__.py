"""Maps in the formats that users have, turned into a site's nodes and edges.

A format is one module with `read(content, network)`, and a line in `formats.py`. It adds what the
file says to a `Network`. `tidy` then settles directions and merges chains, for all formats alike.
"""

from patrold.maps.formats import read_map
from patrold.maps.network import Network
from patrold.maps.options import MapOptions
from patrold.maps.tidy import merge_chains

__all__ = ["MapOptions", "Network", "merge_chains", "read_map"]
