"""Tables of states as ephemerides: interpolating them, and splicing several into one."""
