"""`python -m magnus_ft`."""

import sys

from magnus_ft.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
