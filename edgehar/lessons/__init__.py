"""A profile file in, a model with the lessons that a wearer has taught out."""
