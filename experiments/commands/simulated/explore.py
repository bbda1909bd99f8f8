"""`epitwin explore`."""

from typing import Annotated

import typer

from experiments.commands.simulated.scenarios import ScenarioName, Seed, Settings, load_scenario
from experiments.terminal.given import mention_unused

app = typer.Typer()


@app.command()
def explore(
    context: typer.Context,
    scenario: ScenarioName = "town",
    settings: Settings = None,
    seed: Seed = None,
    people: Annotated[int, typer.Option(help="A larger population is shrunk to this.")] = 400,
    port: Annotated[int, typer.Option(min=0, max=65_535, help="0 takes any that is free.")] = 8765,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
) -> None:
    """Watch one run spread over its network, with sliders, on a page for this machine alone."""
    import threading
    import webbrowser

    from experiments.explore.controls import drawable
    from experiments.explore.server import serve
    from experiments.terminal.printing import say
    from scenario.editing.toml_files import naming

    def ready(address: str) -> None:
        say(f"Open {address} in a browser. Ctrl-C stops the page.")
        if browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    loaded = load_scenario(scenario, settings, seed=seed)
    if loaded.contacts.brings_people:
        mention_unused(context, "--people", when="on contacts from a file, which are drawn whole")
    with naming(scenario):
        shown, notes = drawable(loaded, people)
        serve(shown, notes, port=port, ready=ready)
