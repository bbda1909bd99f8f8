"""Our packages have common names, so a user's own file may be imported in place of one."""

import sys
from importlib.util import find_spec
from pathlib import Path

PACKAGES = ("scenario", "abm", "aggregate", "experiments")


def refuse_hidden_packages() -> None:
    faults = [
        f"{found} hides epitwin's package {package!r}. Rename it, for example to my_{found.name}."
        for package in PACKAGES
        if (found := _found_instead(package))
    ]
    if faults:
        raise ImportError(
            "\n".join([*faults, "Then start Python, or the notebook's kernel, again."])
        )


def _found_instead(package: str) -> Path | None:
    """The file or folder that Python would import under this name, unless that is ours."""
    if package in sys.modules:
        spec = getattr(sys.modules[package], "__spec__", None)
    else:
        spec = find_spec(package)
    if spec is None:
        return None
    # A package has folders, with or without an __init__.py. A plain module has only its file.
    folders = list(spec.submodule_search_locations or ())
    location = folders[0] if folders else spec.origin
    if location is None:
        return None
    # However epitwin is installed, its packages lie side by side. Any of their files may be a link.
    ours = Path(__file__).resolve().parents[1] / package / "__init__.py"
    is_ours = Path(location, "__init__.py").resolve() == ours.resolve()
    return None if is_ours else Path(location).absolute()
