"""Time scales, Earth orientation and reference frames."""
