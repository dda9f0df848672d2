"""What `edgehar bench` measures, on any board and without a data set."""
