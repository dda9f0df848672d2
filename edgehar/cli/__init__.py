"""The `edgehar` command: one module for each subcommand."""
