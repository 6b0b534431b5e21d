"""Writes docs/command-reference.md from the commands' own help texts."""

import inspect
import re
from collections import defaultdict
from pathlib import Path

import click

from psatail.cli.group import COMMANDS, group

PAGE = Path(__file__).parent.parent / "docs" / "command-reference.md"
SHARED_FROM = 3  # an option that this many commands have is tabled once, at the top
INTRODUCTION = """\
<!-- Written by `python tools/command_reference.py`. Change the help texts, not this page. -->

# Command reference

This page has the same text as `psatail COMMAND --help`. [Using the commands](commands.md) explains
what they have in common.
"""


def options_of(command: click.Command) -> list[tuple[str, str, str]]:
    """The flag, usage and help text of each option."""
    context = click.Context(command)
    return [
        (option.opts[-1], *record)
        for option in command.params
        if isinstance(option, click.Option) and (record := option.get_help_record(context))
    ]


def as_markdown(text: str) -> str:
    text = re.sub(r"([*\[\]<])", r"\\\1", text.replace("  [required]", " Required."))
    return re.sub(r"(?<![\w-])(--[a-z][a-z-]*|-o\b)", r"`\1`", text)


def table(rows: list[tuple[str, str]]) -> str:
    # Commas, because renderers disagree about a bar inside a cell.
    cells = [(usage.replace("|", ", "), as_markdown(text)) for usage, text in rows]
    return "| Option | Meaning |\n|---|---|\n" + "".join(f"| `{a}` | {b} |\n" for a, b in cells)


def description(command: click.Command) -> list[str]:
    return [
        f"```text\n{inspect.cleandoc(part[1:])}\n```\n"
        if part.startswith("\b")
        else as_markdown(part) + "\n"
        for part in inspect.cleandoc(command.help or "").split("\n\n")
    ]


def reference() -> str:
    """The text of the page."""
    commands = {name: group.get_command(None, name) for name in COMMANDS}
    usages = defaultdict(list)
    for command in commands.values():
        for flag, usage, text in options_of(command):
            usages[flag, text].append(usage)
    shared = {
        (flag, text): found[0] if len(set(found)) == 1 else flag
        for (flag, text), found in usages.items()
        if len(found) >= SHARED_FROM
    }
    parts = [INTRODUCTION, "## Shared options\n"]
    parts.append(table([(usage, text) for (_, text), usage in shared.items()]))
    for name, command in commands.items():
        usage = " ".join(command.collect_usage_pieces(click.Context(command)))
        parts += [f"## {name}\n", f"```text\npsatail {name} {usage}\n```\n", *description(command)]
        own, others = [], []
        for flag, usage, text in options_of(command):
            if (flag, text) not in shared:
                own.append((usage, text))
            else:
                others.append(f"`{flag if shared[flag, text] == usage else usage}`")
        if own:
            parts.append(table(own))
        if others:
            parts.append(
                f"It takes these [shared options](#shared-options): {', '.join(others)}.\n"
            )
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
