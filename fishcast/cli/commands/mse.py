"""`fishcast mse`: management procedures × operating models, as a batch."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fishcast.cli import options
from fishcast.cli.commands import batch

if TYPE_CHECKING:
    from fishcast.batches.variations import Variant
    from fishcast.batches.work import Work


@click.command("mse", params=list(batch.command.params))
@click.option(
    "--procedures",
    "-p",
    "procedures_file",
    type=options.PATH,
    required=True,
    metavar="FILE",
    help="The management procedures and their data: a .toml file, or a .py file to run.",
)
def command(procedures_file: Path, **keys: Any) -> None:
    """Evaluate management procedures in closed loop.

    The operating models are the scenario files, crossed with every --table and --vary. Each
    procedure is run on each. After an interruption, give the same command again.
    """
    from fishcast.mse.evaluation import Study, crossed
    from fishcast.mse.files import read_procedures

    procedures, monitoring = read_procedures(procedures_file)

    def with_procedures(work: "Work", variants: "list[Variant]") -> "tuple[Work, list[Variant]]":
        pairs, by_name = crossed(variants, procedures)
        return Study.of(work, by_name, monitoring), pairs

    batch.run(**keys, adapted=with_procedures)
