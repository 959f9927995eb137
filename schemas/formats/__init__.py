"""Readers of the formats that are not CCSDS messages, one to a file."""
