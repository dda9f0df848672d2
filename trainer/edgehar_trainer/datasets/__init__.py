"""Public data sets: their credits, and an importer for each."""
