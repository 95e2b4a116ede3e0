"""`python -m t90`."""

from t90.main import main

raise SystemExit(main())
