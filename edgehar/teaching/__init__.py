"""Teaching a model its wearer, from a few labelled seconds, without training."""
