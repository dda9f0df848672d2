"""One file for each kind of device: its pure decoders, and its start and stop commands."""
