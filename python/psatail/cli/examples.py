"""psatail examples"""

from __future__ import annotations

from pathlib import Path

import click

import psatail
from psatail.errors import InputError
from psatail.formats.atomic import atomic_write
from psatail.text import plain

_FOLDER = "open-psa-models"


@click.command()
@click.argument("folder", default=_FOLDER, type=click.Path(file_okay=False, path_type=Path))
@click.option("--force", is_flag=True, help="Replace files that differ from the examples.")
def command(folder: Path, force: bool) -> None:
    """Copy the example models to FOLDER, by default ./open-psa-models."""
    source = _installed_folder()
    files = [*sorted(source.glob("*.*")), *sorted(source.glob("*-mard/*"))]
    files.append(source / "baselines" / "own.json")
    contents = {folder / file.relative_to(source): file.read_bytes() for file in files}
    due = [path for path in contents if not path.exists() or path.read_bytes() != contents[path]]
    if not force and (edited := [str(path) for path in due if path.exists()]):
        raise InputError(
            f"{', '.join(edited)} would be overwritten; name another folder or give --force"
        )
    for path in due:
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(path) as file:
            file.write(contents[path])
    for path in contents:
        click.echo(plain(str(path)))


def _installed_folder() -> Path:
    """Beside the package when installed, and one level higher in a checkout."""
    for parent in Path(psatail.__file__).parents[1:3]:
        if (parent / _FOLDER).is_dir():
            return parent / _FOLDER
    raise InputError("the example models are missing from this installation; reinstall psatail")
