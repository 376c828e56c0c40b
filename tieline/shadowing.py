"""Notices when a user's own module hides one of Tieline's commonly named packages."""

from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("tui", "daq", "analysis", "models", "instruments")


def check_not_shadowed() -> None:
    home = Path(__file__).resolve().parent.parent
    for name in _PACKAGES:
        spec = find_spec(name)
        if spec is None:
            raise ImportError(f"Tieline's '{name}' package is missing. Install Tieline again.")
        found = Path(spec.origin or next(iter(spec.submodule_search_locations or [name])))
        if found.resolve() != home / name / "__init__.py":
            culprit = found.parent if found.name == "__init__.py" else found
            raise ImportError(
                f"{culprit} hides Tieline's own '{name}' package. "
                "Rename it, or work from another folder."
            )
