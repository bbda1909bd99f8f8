"""The options as they were typed: those that are repeated, and those that have no effect."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import typer
from typer.core import TyperGroup, TyperOption

from experiments.terminal.streams import without_controls

_GIVEN = "epitwin.given"


class Commands(TyperGroup):
    """The top command, which sees the whole command line, whichever command is named in it."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        # Contexts and commands have no type here: they are click's or typer's, by its version.
        uses: dict[TyperOption, list[str]] = {}
        for option, typed in _options_in(self, args):
            uses.setdefault(option, []).append(typed)
        for option, (*earlier, last) in uses.items():
            dropped = [typed for typed in dict.fromkeys(earlier) if typed != last]
            if dropped and not option.multiple:
                _mention(f"{option.opts[0]} takes one value: {last} replaces {', '.join(dropped)}.")
        ctx.meta[_GIVEN] = {flag for option in uses for flag in option.opts}
        with _plain_usage_errors():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with _plain_usage_errors():
            return super().invoke(ctx)


@contextmanager
def _plain_usage_errors() -> Iterator[None]:
    """Typer prints these itself, and they quote what was typed."""
    try:
        yield
    except Exception as error:
        # Known by their method, as the class is click's in some versions and typer's in others.
        usage: Any = error
        if hasattr(usage, "format_message"):
            usage.message = without_controls(usage.message)
        raise


def _options_in(command: Any, arguments: list[str]) -> Iterator[tuple[TyperOption, str]]:
    """Each option with its text. The parser itself keeps only the last value of each."""
    words = iter(arguments)
    for word in words:
        if word == "--":
            return
        flag, equals, value = word.partition("=")
        option = _find_option(command, flag.casefold())
        if option is None:
            command = getattr(command, "commands", {}).get(word.casefold(), command)
        elif option.is_flag:
            yield option, flag
        else:
            yield option, f"{flag} {value if equals else next(words, '')}"


def _find_option(command: Any, flag: str) -> TyperOption | None:
    options = (option for option in command.params if isinstance(option, TyperOption))
    return next((each for each in options if flag in (*each.opts, *each.secondary_opts)), None)


def mention_unused(context: typer.Context, *flags: str, when: str) -> None:
    """Say of each of these options that was given that it has no effect, and when that is so."""
    for flag in flags:
        if flag in context.meta[_GIVEN]:
            _mention(f"{flag} has no effect {when}.")


def _mention(text: str) -> None:
    from scenario.basics.notes import (
        mention,  # which loads the whole package, and help should be instant
    )

    mention(text)
