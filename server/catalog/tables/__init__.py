"""The tables as SQLAlchemy sees them, for building queries.

The migrations define them, with their constraints and indexes; a test checks that columns and keys agree.
"""
