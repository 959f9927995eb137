"""One file per job: take a snapshot, compute, write back in one transaction."""
