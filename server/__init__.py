"""The catalog, the jobs that work on it, and their HTTP and command-line fronts."""
