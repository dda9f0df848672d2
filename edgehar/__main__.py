from edgehar.cli.main import program

raise SystemExit(program())
