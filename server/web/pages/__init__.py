"""One module for each subject. Its `ROUTES` go into `site.py`."""
