"""What crosses the boundary: typed records, and one reader or writer per file format."""
