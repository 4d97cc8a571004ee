"""The ``ipcn`` command. Commands import what they need when they run, so that help comes at once."""

import logging
import sys
from collections.abc import Sequence

import click

from ..core.errors import ConvergenceError, InputError
from ..core.messages import Message, message_of
from ..runtime.process import announce_compiling, collect_less_often
from ..version import __version__
from .app import app
from .commands import analyze, cure, example, fit, paper, run
from .display import with_flags
from .sweep import sweep

INTERRUPTED = 130


@click.group(
    commands=[example, paper, run, analyze, fit, cure, sweep, app],
    context_settings={"max_content_width": 110},
    epilog="Run ipcn COMMAND -h for an example and the usual options.",
)
@click.help_option("-h", "--help")
@click.version_option(__version__, prog_name="ipcn-mesa")
def ipcn() -> None:
    """Simulate, fit, predict and cure contagion on a network of finite memory Pólya urns."""


class _Echo(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        text = record.msg if isinstance(record.msg, Message) else record.getMessage()
        click.echo(with_flags(text), err=record.levelno > logging.INFO)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 1 if it failed, 2 for bad input, 130 after Ctrl-C.

    Without `arguments` it takes the command line's, and the process as its own.
    """
    if arguments is None:
        collect_less_often()
        announce_compiling()
    log, handler = logging.getLogger("ipcn_mesa"), _Echo()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    if hasattr(sys.stdout, "reconfigure"):  # a label must not fail on a terminal that lacks its letters
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        typed = sys.argv[1:] if arguments is None else list(arguments)
        return ipcn.main(arguments, prog_name="ipcn", standalone_mode=False, obj=typed) or 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort:
        click.echo("Interrupted.", err=True)
        return INTERRUPTED
    except (InputError, ConvergenceError, ModuleNotFoundError, OSError, MemoryError) as error:
        click.echo(f"Error: {with_flags(message_of(error)) or 'out of memory'}", err=True)
        return 2 if isinstance(error, InputError) and not isinstance(error, OSError) else 1
    finally:
        log.removeHandler(handler)
