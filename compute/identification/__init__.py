"""Matching tracks to known orbits, linking the rest to each other, and finding objects listed twice."""
