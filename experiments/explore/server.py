"""Serving the page to this machine alone."""

import os
import socket
import warnings
from collections.abc import Callable
from importlib.util import find_spec

from experiments.explore.controls import sliders
from scenario import InputError, Scenario

_HOST = "127.0.0.1"
# Solara finds what to show by a module's name, so the page is left here for it.
page: object = None


def serve(scenario: Scenario, notes: list[str], *, port: int, ready: Callable[[str], None]) -> None:
    """Until interrupted. `ready` is given the address once it can be opened."""
    global page
    if not all(map(find_spec, ("solara", "altair"))):
        raise InputError('The page needs Solara. Install it with: pip install ".[explore]"')
    controls = sliders(scenario)
    try:
        listener = socket.create_server((_HOST, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise InputError(
            f"Port {port} can't be used ({cause}). Choose another with --port."
        ) from None
    os.environ.update(
        SOLARA_APP=f"{__name__}:page",
        SOLARA_MODE="production",
        SOLARA_TELEMETRY_MIXPANEL_ENABLE="false",
        SOLARA_THEME_SHOW_BANNER="false",
    )
    # Advice on embedding the page and on Mesa's own components, which a user can't act on.
    warnings.filterwarnings("ignore", category=UserWarning, module="solara")
    import uvicorn

    from experiments.explore.page import explorer

    page = explorer(scenario, controls, notes)
    settings = uvicorn.Config("solara.server.starlette:app", log_level="error")
    with listener:
        ready(f"http://{_HOST}:{listener.getsockname()[1]}")
        uvicorn.Server(settings).run([listener])
