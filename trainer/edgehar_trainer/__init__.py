"""Recordings to torch model: data sets, networks, methods and protocols."""
