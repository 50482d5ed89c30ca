"""Help and usage errors in the manual's notation, where Typer would show Python's types."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

import typer
from typer.core import TyperArgument, TyperCommand, TyperOption

from schema.arguments import LARGEST_WHOLE

Parameter = TyperArgument | TyperOption


class Command(TyperCommand):
    def get_short_help_str(self, limit: int = 45) -> str:
        """The whole first line: the list of commands wraps it, and cuts nothing short."""
        return (self.help or "").partition("\n")[0]

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *map(_in_usage, self._parameters(ctx, TyperArgument))]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for title, kind in (("Arguments", TyperArgument), ("Options", TyperOption)):
            if rows := [(_label(each), _help(each)) for each in self._parameters(ctx, kind)]:
                with formatter.section(title):
                    formatter.write_dl(rows)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            rest = super().parse_args(ctx, args)
        except typer.BadParameter as error:
            if isinstance(error.param, Parameter) and (problem := _problem(error, error.param)):
                ctx.fail(problem)
            raise
        for each in self._parameters(ctx, TyperArgument) + self._parameters(ctx, TyperOption):
            given = ctx.params.get(each.name or "")
            for value in given if isinstance(given, list | tuple) else [given]:
                if problem := _unstorable(each, value):
                    ctx.fail(f"{_name(each)} {problem}")
        return rest

    def _parameters(self, ctx: Any, kind: type[Parameter]) -> list[Parameter]:
        return [each for each in self.get_params(ctx) if isinstance(each, kind) and not each.hidden]


class App(typer.Typer):
    """Makes every command a `Command`."""

    def command(self, *args: Any, **settings: Any) -> Callable[[Any], Any]:
        return super().command(*args, **{"cls": Command, **settings})


def _unstorable(parameter: Parameter, value: object) -> str | None:
    """Why no store can take the value. A path may hold any bytes, and a seed be of any size."""
    if isinstance(value, str) and any("\udc80" <= char <= "\udcff" for char in value):
        return "is not valid text. Set the terminal or script to UTF-8."
    if isinstance(value, int) and abs(value) > LARGEST_WHOLE and parameter.name != "seed":
        return f"must be a whole number of at most 9 digits, not '{value}'."
    return None


def _placeholder(parameter: Parameter) -> str:
    return parameter.metavar or parameter.opts[0].lstrip("-").upper()


def _name(parameter: Parameter) -> str:
    is_option = isinstance(parameter, TyperOption)
    return parameter.opts[0] if is_option else _placeholder(parameter)


def _in_usage(argument: Parameter) -> str:
    name = _placeholder(argument) + ("" if argument.nargs == 1 else "...")
    return name if argument.required else f"[{name}]"


def _label(parameter: Parameter) -> str:
    if isinstance(parameter, TyperArgument):
        return _placeholder(parameter)
    flags = ", ".join(sorted([*parameter.opts, *parameter.secondary_opts], key=len))
    return flags if parameter.is_flag else f"{flags} {_placeholder(parameter)}"


def _help(parameter: Parameter) -> str:
    about, word, default = (parameter.help or "").partition("Default: ")
    sentences = [about.strip()]
    if parameter.type_descriptor.choices or parameter.max is not None:
        sentences.append(f"{_wanted(parameter).capitalize()}.")
    sentences.append(word + default)
    if isinstance(parameter, TyperOption) and not parameter.is_flag:
        if parameter.required:
            sentences.append("Required.")
        elif parameter.default and not default:
            sentences.append(f"Default: {parameter.default}.")
    return " ".join(filter(None, sentences))


def _wanted(parameter: Parameter) -> str:
    """What a value must be. Empty where any text will do."""
    kind, least, most = parameter.type_descriptor, parameter.min, parameter.max
    if kind.choices:
        *others, last = kind.choices
        return f"one of {', '.join(others)} or {last}"
    if kind.is_datetime:
        return "a date such as 2035-07-01"
    if kind.annotation in (int, list[int]):
        number = "a whole number"
    elif kind.annotation in (Decimal, float):
        number = "a number with a decimal point"
    else:
        return ""
    if least is None:
        return number if most is None else f"{number} up to {most}"
    return f"{number} from {least} " + ("up" if most is None else f"to {most}")


def _problem(error: typer.BadParameter, parameter: Parameter) -> str | None:
    """None for an error that a command has worded itself."""
    from pydantic import ValidationError

    name, wanted = _name(parameter), _wanted(parameter)
    if isinstance(error.__cause__, ValidationError):
        first = error.__cause__.errors()[0]
        if wanted:
            return f"{name} must be {wanted}, not {str(first['input'])!r}."
        return f"{name}: {first['msg'].removeprefix('Value error, ')}"
    if not error.message:
        return f"{name} is missing." + (f" Give {wanted}." if wanted else "")
    return None
