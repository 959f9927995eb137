"""Orbits from nothing but the measurements, good enough for least squares to start from."""
