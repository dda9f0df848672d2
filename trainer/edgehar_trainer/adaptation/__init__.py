"""Fitting a trained network to one wearer, from their unlabelled recordings."""
