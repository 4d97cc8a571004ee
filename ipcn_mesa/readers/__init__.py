"""File readers: networks, observations and node tables.

Other packages import only the names in ``__init__.pyi``. Each loads on first use, since most readers need
pandas or NetworkX and the command's help must not wait for those.

`source` gives a file's bytes and `text` decodes them. `tables` and `times` build on those two, and
`networks`, `observations` and `nodes` build on them all.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
