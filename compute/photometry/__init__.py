"""What light tells of an object: its rotation, and how its area-to-mass ratio changes."""
