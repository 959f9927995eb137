"""Conflicts of Keplerian orbits, found from their geometry and not by stepping (Labutkina and Larin).

`find_nodes` depends on the paths alone. `find_conflicts` adds the objects' places on them, and can be repeated for
another phasing.
"""

from .nodes import Nodes, TooManyError, find_nodes
from .paths import Bodies, Paths, share_paths
from .timing import Conflicts, count_over_repeat_periods, find_conflicts, passages_s

__all__ = [
    "Bodies",
    "Conflicts",
    "Nodes",
    "Paths",
    "TooManyError",
    "count_over_repeat_periods",
    "find_conflicts",
    "find_nodes",
    "passages_s",
    "share_paths",
]
