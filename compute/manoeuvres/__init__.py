"""Noticing manoeuvres: in a history of element sets, and in measurements."""
