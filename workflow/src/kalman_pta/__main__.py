"""`python -m kalman_pta` is `kalman-pta`."""

import sys

from kalman_pta.cli.main import main

sys.exit(main())
