"""Whose track is it: matching tracks to known orbits, linking the rest to each other, and finding objects listed twice."""
