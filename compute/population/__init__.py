"""A class of orbits as a mixture of Gaussians (Borovin et al. 2018), and what follows from it."""

from .classes import CLASSES, OrbitClass, in_class, may_be_in_class
from .clustering import FEWEST_MEMBERS, Binning, Clustering, find_clusters
from .flux import Flux, flux_through
from .mixture import Mixture, parameters_of
from .sampling import Population, as_element_sets, mean_elements
from .space import spatial_density_km3

__all__ = [
    "CLASSES",
    "FEWEST_MEMBERS",
    "Binning",
    "Clustering",
    "Flux",
    "Mixture",
    "OrbitClass",
    "Population",
    "as_element_sets",
    "find_clusters",
    "flux_through",
    "in_class",
    "may_be_in_class",
    "mean_elements",
    "parameters_of",
    "spatial_density_km3",
]
