"""``python -m ipcn_mesa`` is the ``ipcn`` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
