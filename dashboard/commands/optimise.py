"""`rijnmond optimise`."""

from typing import Annotated

import typer

import engine
from dashboard import wording
from dashboard.commands.options import CasePath, Json, load_case, naming_options, takes_scenario
from dashboard.commands.terminal import print_json, print_table, progress_bar
from engine.siting.residents import Objective
from engine.siting.search import suggest


@takes_scenario
def optimise(
    scenario: engine.Scenario,
    count: Annotated[int, typer.Option("--count", metavar="N", help="How many stations to add.")],
    case: CasePath = None,
    objective: Annotated[Objective, typer.Option(help="What to minimise.")] = "u_rel",
    spacing: Annotated[float, typer.Option(metavar="METRES", help="The least distance to any other station.")] = 0,
    as_json: Json = False,
) -> None:
    """Find the sites where new stations lower the uncertainty most."""
    opened = load_case(case)
    with progress_bar() as progress, naming_options():
        found = suggest(opened, scenario, count, objective, spacing, progress)
        if found.shortfall:
            progress.note(found.shortfall)
    before, after = found.before, found.after
    if as_json:
        print_json(
            {
                "added": [{"lon": site.lon, "lat": site.lat} for site in found.added],
                "u_abs": after.u_abs,
                "u_rel": after.u_rel,
                "u_abs_before": before.u_abs,
                "u_rel_before": before.u_rel,
                "method": after.scenario.method,
                "simulated": after.simulated,
                "shortfall": found.shortfall,
            }
        )
        return
    print(f"{opened.title}{' (simulated data)' if after.simulated else ''}: method {after.scenario.method}")
    print_table(
        ("Site", "Longitude", "Latitude"),
        ((str(i + 1), f"{s.lon:.6f}", f"{s.lat:.6f}") for i, s in enumerate(found.added)),
    )
    print(
        f"U^abs {wording.change(after.u_abs / before.u_abs - 1)}, U^rel "
        f"{wording.change(after.u_rel / before.u_rel - 1)}"
    )
    print(f"To see them, add this to the dashboard's address: ?{engine.to_query(after.scenario)}")
