from lattice_mt.cli import main

raise SystemExit(main())
