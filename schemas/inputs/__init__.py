"""The layer that all readers share: from bytes as people send them to lines, tables, numbers and dates."""
