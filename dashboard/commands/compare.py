"""`rijnmond compare`."""

import json
from pathlib import Path
from typing import Annotated

import engine
from dashboard import advice
from dashboard.commands.options import CasePath, Json, load_case, naming_options, option, takes_scenario
from dashboard.commands.terminal import print_json, print_table


@takes_scenario
def compare(
    scenario: engine.Scenario,
    case: CasePath = None,
    against: Annotated[Path | None, option("--against", "FILE", "A saved scenario. Default: today's network.")] = None,
    as_json: Json = False,
) -> None:
    """Compare a scenario with another, district by district."""
    opened = load_case(case)
    with naming_options():
        after = engine.run(opened, scenario)
    try:
        before = engine.run(opened, engine.open_scenario(against) if against else scenario.today())
    except engine.InputError as error:
        raise engine.InputError(f"--against: {error}") from None
    table, simulated = engine.compare(before, after), before.simulated or after.simulated
    if as_json:
        rows = json.loads(table.reset_index().to_json(orient="records", double_precision=15))
        print_json({"case": opened.title, "simulated": simulated, "districts": rows})
        return
    print(f"{opened.title}{' (simulated data)' if simulated else ''}: uncertainty for the average resident")
    print_table(*advice.district_table(table))
