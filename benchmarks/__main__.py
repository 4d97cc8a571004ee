"""``python -m benchmarks [SECTION…]`` prints the tables of docs/performance.md."""

import click

from . import (
    commands,
    contacts,
    fitting,
    horizon,
    page,
    pairs,
    peers,
    profile,
    settling,
    single,
    speed,
    theory,
)
from .measure import machine

SECTIONS = {
    "peers": peers.report,
    "single": single.report,
    "engine": speed.against_baseline,
    "scaling": speed.scaling,
    "policies": speed.policies,
    "timings": speed.timings,
    "profile": profile.report,
    "contacts": contacts.report,
    "settling": settling.report,
    "theory": theory.report,
    "pairs": pairs.report,
    "fitting": fitting.report,
    "commands": commands.report,
    "first": commands.first_minute,
    "cure": commands.cure_against_the_last_release,
    "influenza": commands.fit_against_release_0_3,
    "planning": horizon.planning,
    "sweep": commands.sweep_against_batch_run,
    "page": page.report,
}


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
def main(sections: tuple[str, ...]) -> None:
    """Measure the given sections, or all of them."""
    print(machine())
    for name in sections or SECTIONS:
        print(f"\n## {name}\n", flush=True)
        SECTIONS[name]()


if __name__ == "__main__":
    main()
