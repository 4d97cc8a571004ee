"""The ``ipcn`` command from a checkout. Without arguments it reproduces the paper's figures."""

import sys

from ipcn_mesa.cli import main

if __name__ == "__main__":
    sys.argv[1:] = sys.argv[1:] or ["paper"]
    raise SystemExit(main())
