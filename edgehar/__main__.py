from edgehar.cli.main import main

raise SystemExit(main())
