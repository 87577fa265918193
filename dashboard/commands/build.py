"""`rijnmond build`."""

from pathlib import Path
from typing import Annotated

import typer

import engine
from dashboard.commands.terminal import progress_bar
from engine.storage import check_writable

Output = Annotated[Path, typer.Option("--output", "-o", metavar="CASE", help="The case file to write.")]


def build(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder with a subfolder for each role.")],
    year: Annotated[int, typer.Option("--year", metavar="Y", help="The year of weather and measurements.")],
    output: Output,
) -> None:
    """Build a case from measurements, weather and maps as their publishers made them."""
    check_writable(output)
    with progress_bar() as progress:
        case = engine.build_case(folder, year, progress=progress)
        progress.stage("Writing the case", 0, 1)
        engine.save_case(case, output)
    print(f"Wrote {output}. To see it: rijnmond serve {output}")
