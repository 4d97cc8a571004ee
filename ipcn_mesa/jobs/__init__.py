"""The work of the commands. The page calls the same jobs."""

from pathlib import Path
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from ..report.document import Report


class Job(Protocol):
    """A study that writes a folder of results.

    Attributes:
        files: The results that it is sure to write, so that a folder can be refused before the work.
        inputs: The paths of the files that it reads.
    """

    files: list[str]
    inputs: list[str]

    def run(self, stage: Path) -> "Report":
        """Write all the results except the report, which the caller completes."""
