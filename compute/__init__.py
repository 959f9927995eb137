"""Physics and numerics: arrays in, arrays out, in GCRF, km, km/s, radians and TT seconds."""
