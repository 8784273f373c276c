"""`python -m pgrdv`."""

import sys

from pgrdv.cli import main

if __name__ == "__main__":
    sys.exit(main())
