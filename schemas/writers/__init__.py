"""Records as files: OPM, OEM, OMM and TLE."""
