"""SGP4 and SDP4 for batches of element sets, on the CPU or a GPU, with WGS 72 and the "improved" mode of operation."""

from .fitting import ephemeris_from_element_sets
from .layout import ERRORS
from .states import states_gcrf, states_teme

__all__ = ["ERRORS", "ephemeris_from_element_sets", "states_gcrf", "states_teme"]
