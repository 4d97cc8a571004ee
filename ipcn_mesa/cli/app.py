"""``ipcn app``."""

import os
import socket
import warnings
from typing import Any

import click

from ..core.errors import InputError
from ..scenario import flags
from . import display, options
from .help import GuidedCommand

_HOST = "127.0.0.1"


@click.command(cls=GuidedCommand, epilog=options.SOURCE_HELP)
@click.argument("source", required=False)
@click.option(
    "--port", type=click.IntRange(1, 65535), default=8765, show_default=True, help="The port on 127.0.0.1."
)
@click.option("--open/--no-open", "open_browser", default=True, help="Whether to open a browser.")
@options.scenario_flags(flags.SEED, *flags.SYSTEM, flags.POLICY, *flags.INTERVENTIONS)
def app(source: str | None, port: int, open_browser: bool, **changes: Any) -> None:
    """Open the web app, in which you can watch the contagion, fit your data and plan treatment.

    SOURCE is optional. It is a network file, a scenario file, or a name such as karate_club.
    """
    # Solara's remarks on Mesa's code and on embedding in an iframe are of no use to the page's user.
    os.environ.setdefault("SOLARA_CHECK_HOOKS", "off")
    warnings.filterwarnings("ignore", "Cookies with samesite=none")
    os.environ.setdefault("SOLARA_KERNEL_CULL_TIMEOUT", "5m")  # how long a lost tab's model is kept
    from ..app import page, served, session
    from ..scenario.fitted import warnings_of
    from ..scenario.inputs import Inputs

    served.scenario = options.scenario_from(source or page.DEFAULT_PRESET, changes)
    setup = session.checked_setup(served.scenario, Inputs())
    _ = setup.policy  # bad input ends here, not in the browser
    display.paragraphs([*setup.made_up_urns(), *warnings_of(setup.scenario)])
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise InputError(
            f"cannot listen on port {port} ({os.strerror(error.errno or 0)}); choose another --port"
        ) from None
    from solara.__main__ import cli

    arguments = f"--host {_HOST} --port {port} --production --no-check-version".split()
    cli.main(
        ["run", served.__name__, *arguments, "--open" if open_browser else "--no-open"], standalone_mode=False
    )
