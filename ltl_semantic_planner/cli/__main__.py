"""`python -m ltl_semantic_planner.cli` is `ltl-plan`."""

import sys

from ltl_semantic_planner.cli import main

sys.exit(main())
