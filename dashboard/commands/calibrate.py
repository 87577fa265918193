"""`rijnmond calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

import engine
from dashboard.commands.options import Output
from dashboard.commands.terminal import progress_bar
from engine.storage import check_writable


def calibrate(case: Annotated[Path, typer.Argument(metavar="CASE", help="A case file.")], output: Output) -> None:
    """Fit method calibrated to a case's measurements, for each time resolution."""
    check_writable(output)
    opened = engine.open_case(case)
    with progress_bar() as progress:
        try:
            engine.save_case(engine.calibrate(opened, progress=progress), output)
        except engine.InputError as error:
            raise engine.InputError(f"{case}: {error}") from None
    print(f"Wrote {output}. To check it at stations that it has not seen: rijnmond validate {output}")
