"""Each command's help: ``-h`` has an example and the usual options, and ``--help`` has all the options."""

from typing import Any, NamedTuple

import click


class Guide(NamedTuple):
    """What a command's help begins with."""

    summary: str  # for the list of commands
    examples: list[str]
    usual_flags: str = ""  # with spaces between them


_URNS = "--memory --red --black --delta-red --delta-black"
_GUIDES = {
    "example": Guide("Write a simulated ward's files, to try fit and cure on.", ["ipcn example ward"]),
    "paper": Guide(
        "Reproduce the paper's four figures.",
        ["ipcn paper --out figures"],
        "--out --overwrite --steps --runs --seed",
    ),
    "run": Guide(
        "Simulate a network, and compare it with the theory.",
        ["ipcn run edges.csv --memory 2 --steps 300", "ipcn run karate_club --infected 0,33 --horizon 20"],
        f"{_URNS} --infected --horizon --steps --runs --step-length --policy --budget --out",
    ),
    "analyze": Guide(
        "Find the long-run infection by every method.",
        ["ipcn analyze edges.csv --delta-red 30 --memory 2"],
        f"{_URNS} --self-weight --directed --step-length --steps --runs --seed --out",
    ),
    "fit": Guide(
        "Fit the model to observed cases, and forecast.",
        [
            "ipcn fit contacts.csv swabs.csv --step-length 1d --treated doses.csv --out fitted",
            "ipcn fit regions.geojson weekly-counts.csv --threshold 30 --season 52",
        ],
        "--step-length --threshold --positive --season --treated --treated-after --sensitivity --specificity "
        "--gone-after --memory --horizon --out --overwrite",
    ),
    "cure": Guide(
        "Compare treatment policies, and say whom to treat.",
        [
            "ipcn cure fitted/record.toml --doses 6 --out plan",
            "ipcn cure karate_club --infected 0,33 --horizon 20 --budget 300",
        ],
        "--doses --dose-worth --budget --max-nodes --horizon --infected "
        "--policy --budgets --target --cure-timing "
        "--runs --out --overwrite",
    ),
    "sweep": Guide(
        "Run a system over a grid of parameters.",
        ["ipcn sweep edges.csv --vary memory=1,2,3 --vary delta_red=20:60:5 --csv"],
        "--vary --steps --runs --horizon --policy --budget --model --workers "
        "--scheduler --csv --out --overwrite",
    ),
    "app": Guide(
        "Open the web app, to watch a run or to fit your data.",
        ["ipcn app", "ipcn app plan/record.toml"],
        f"--port --open {_URNS} --infected --step-length",
    ),
}


class HeadedOption(click.Option):
    """A flag that knows its heading."""

    def __init__(self, *arguments: Any, heading: str, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.heading = heading


class GuidedCommand(click.Command):
    """A command with a `Guide`. Its full help has a section for each heading of its flags."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self._guide = _GUIDES[name]
        self.short_help = self._guide.summary
        self.params.append(
            click.Option(
                ["-h"],
                is_flag=True,
                is_eager=True,
                expose_value=False,
                callback=self._show_the_short_help,
                help="Show only the usual options, and exit.",
            )
        )

    def _show_the_short_help(self, ctx: click.Context, option: click.Parameter, is_given: bool) -> None:
        if not is_given:
            return
        formatter = ctx.make_formatter()
        self.format_usage(ctx, formatter)
        self.format_help_text(ctx, formatter)
        by_flag = {flag: each for each in self.params for flag in each.opts}
        if usual := [by_flag[flag].get_help_record(ctx) for flag in self._guide.usual_flags.split()]:
            with formatter.section("Usual options"):
                formatter.write_dl([line for line in usual if line])
            formatter.write_paragraph()
            formatter.write_text(f"For all the options, run: ipcn {self.name} --help")
        click.echo(formatter.getvalue().rstrip())
        ctx.exit()

    def format_help_text(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples" if len(self._guide.examples) > 1 else "Example"):
            for example in self._guide.examples:
                formatter.write(f"  {example}\n")
        super().format_help_text(ctx, formatter)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (line := option.get_help_record(ctx)):
                sections.setdefault(getattr(option, "heading", "Options"), []).append(line)
        for heading, lines in sections.items():
            with formatter.section(heading):
                formatter.write_dl(lines)
