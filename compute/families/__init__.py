"""Fragments of one break-up share an orbital plane (Levkina 2016, section 3.4)."""
