"""An open catalog server for objects in high Earth orbits."""

__version__ = "0.1.0"
