"""Two ways to run Spot: its Python bindings, and its command-line programs.

The translation's worker process loads this folder alone, so nothing in it imports the package.
"""

from .bindings import Bindings
from .engine import Engine
from .programs import Programs

__all__ = ["Engine", "find_engine"]

_HOW_TO_GET_SPOT = (
    "On x86-64 Linux with Python up to 3.13, run `pip install spottl`. Elsewhere, as on arm64 or "
    "with Python 3.14, run `pip uninstall spottl`, and then `conda install -c conda-forge spot`, "
    "or build Spot as https://spot.lre.epita.fr/install.html says. It is enough that its program "
    "ltl2tgba is on PATH"
)


def find_engine() -> Engine | str:
    """Return the bindings, or else the programs, or else why there are neither and what to do."""
    try:
        return Bindings()
    except (ImportError, OSError) as error:
        cause = f"the Spot library cannot be loaded ({error}). {_HOW_TO_GET_SPOT}"
        return Programs.find() or cause
