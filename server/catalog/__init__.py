"""Tables, queries and snapshots: the only place that speaks SQL."""
