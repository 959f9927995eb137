"""Readers of stations and of measurement files. All measurement readers end in one `MeasurementTable`."""
