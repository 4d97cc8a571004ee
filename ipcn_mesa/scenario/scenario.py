"""`Scenario`: all that fixes a study, as read from and written to a TOML file."""

import os
from typing import TYPE_CHECKING, Self

import tomli_w

from ..core.network import UrnNetwork
from . import files
from .overrides import overridden
from .schema import Document, require_no_model

if TYPE_CHECKING:
    from ..engine.result import Ensemble
    from ..treatment.policy import Policy
    from .setup import Setup


class Scenario(Document):
    """A network, its urns, any interventions, and how long and how often to run them.

    Get one from `load`, or as ``Scenario()`` for the defaults, and vary it with `override`.

    Example:
        >>> scenario = Scenario.load("karate").override(steps=50, runs=4)
        >>> scenario.build().n_nodes, scenario.policy().name
        (34, 'fixed-optimal')
        >>> scenario.simulate()
        Ensemble(4 runs, 50 steps, 34 nodes, seed=1)
    """

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a scenario.

        Args:
            path: A TOML file, or a preset: ``figure1`` … ``figure4`` or ``karate``.

        Returns:
            The scenario, with the paths in it made absolute.
        """
        return files.read(cls, path)

    def override(self, **changes: object) -> Self:
        """Change some keys.

        A key goes by its section, as in ``**{"isolation.start": 5}``. Those of the top level, [network],
        [urns], [past] and [curing] also go by their bare names. One of several periods goes by its number,
        as in ``curing.2.budget``. Whatever a change leaves without meaning, such as the generator's size
        once a file is named, is dropped. A fitted scenario keeps its generated graph under another ``seed``.

        Args:
            changes: The new values by key. None takes a key out, and ``memory=None`` is infinite.

        Returns:
            The changed copy.
        """
        return overridden(self, changes)

    def to_toml(self) -> str:
        """Write the scenario out.

        Returns:
            The text of a scenario file.
        """
        return tomli_w.dumps(self.model_dump(exclude_none=True))

    def build(self) -> UrnNetwork:
        """Read or generate the graph, and fill its urns.

        Returns:
            The network, started, vaccinated and isolated as the scenario says.
        """
        return self._setup().network

    def policy(self) -> "Policy | None":
        """Build the policy that the section [curing] describes.

        Returns:
            The policy over all its periods, or None if the scenario names none.
        """
        return self._setup().policy

    def simulate(self, record: str = "rate") -> "Ensemble":
        """Run the scenario on the compiled engine.

        Args:
            record: What to keep: ``"rate"``, ``"average"``, ``"nodes"`` or ``"draws"``, each more than the
                last.

        Returns:
            The runs.
        """
        require_no_model(self)
        return self._setup().simulate(record=record)

    def _setup(self) -> "Setup":
        from .setup import Setup  # it loads Numba, which reading a scenario does not need

        return Setup(self)
