"""The functions behind `edgehar.train`, `evaluate`, `adapt` and `export`. Each loads torch late."""
