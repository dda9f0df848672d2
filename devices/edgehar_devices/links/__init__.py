"""Finding devices, connecting to them, and staying connected."""
