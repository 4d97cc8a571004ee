"""File readers: networks, observations and node tables.

`source` gives a file's bytes and `text` decodes them. `tables` and `times` build on those two, and
`networks`, `observations` and `nodes` build on them all.
"""
