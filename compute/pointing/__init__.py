"""Where an object stands in a station's sky, how bright it is, and when it can be seen."""
