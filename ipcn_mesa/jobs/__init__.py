"""The work of `fit` and `cure`, from files to a folder of results. The commands and the page both call it."""
