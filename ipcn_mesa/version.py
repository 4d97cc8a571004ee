"""The release's number, which records name and a sweep's workers must share."""

__version__ = "0.4.0"

MADE_WITH = f"ipcn-mesa {__version__}"
