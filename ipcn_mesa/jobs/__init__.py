"""The work of `example`, `fit` and `cure`, down to a folder of files. The command and the page call it."""
