"""The options that choose which twins are solved."""

from typing import Annotated

import typer

from experiments.terminal.given import mention_unused

Twins = Annotated[
    list[str] | None,
    typer.Option(
        "--twins",
        metavar="NAME,NAME|all",
        help="Solve these costly twins, and no others, beside the quick ones.",
    ),
]
NoTwins = Annotated[
    bool, typer.Option("--no-twins", help="Run only the agents: no verdicts, fits or causes.")
]


def chosen_twins(context: typer.Context) -> list[str] | None:
    """The `solve` that a command's options stand for. Errors name the options as they are typed."""
    from experiments.analysis.verdicts.choice import TwinChoice
    from scenario import InputError

    options = context.params
    names = list(options["twins"]) if options["twins"] else None
    if options.get("no_twins"):
        if names:
            raise InputError("--no-twins and --twins contradict each other. Leave one out.")
        names = []
    if TwinChoice.of(names, option="--twins").has_twins:
        return names
    if options.get("until_decided"):
        raise InputError(
            "--until-decided waits for verdicts, and with --no-twins there are none. "
            "Leave one out, or add runs by --precision."
        )
    if options.get("check") is not None:
        raise InputError(
            "--check needs a verdict, and with --no-twins there is none. Leave one out."
        )
    mention_unused(context, "--tolerance", when="with --no-twins")
    if options.get("causes"):
        mention_unused(context, "--causes", when="with --no-twins")
    return names
