"""``python -m taskq``."""

import sys

from taskq.runner.cli import main

if __name__ == "__main__":
    sys.exit(main())
