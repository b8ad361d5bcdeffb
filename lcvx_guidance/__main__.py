"""`python -m lcvx_guidance` is the `lcvx` command."""

import sys

from lcvx_guidance.cli import main

if __name__ == "__main__":
    sys.exit(main())
