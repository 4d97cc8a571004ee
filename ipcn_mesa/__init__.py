"""The finite memory interacting Pólya contagion network of Singh, Alajaji and Gharesifard.

The names in ``__init__.pyi`` are the public interface, with ``ipcn_mesa.app``. They load on first use,
so importing the package costs nothing.
"""

import lazy_loader

from .version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
