"""Form and staff manufacturing cells: `solve(read_shop("shop.csv"), cells=3)`.

The names in `__all__` are the public API. Every other name may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from cfmodels.domain.errors import CfmodelsError, EngineError, InputError, ModelError
from cfmodels.version import VERSION

# These are imported when they are first used, so that each command loads only what it needs.
_HOMES = {
    "evaluate": "api.evaluate",
    "Result": "api.result",
    "solve": "api.solve",
    "Sweep": "api.sweep",
    "sweep": "api.sweep",
    "Rules": "domain.settings",
    "Shop": "domain.shop.shop",
    "read_rules": "reading.rules_file",
    "read_shop": "reading.shop.shop_files",
}
if TYPE_CHECKING:
    from cfmodels.api.evaluate import evaluate
    from cfmodels.api.result import Result
    from cfmodels.api.solve import solve
    from cfmodels.api.sweep import Sweep, sweep
    from cfmodels.domain.settings import Rules
    from cfmodels.domain.shop.shop import Shop
    from cfmodels.reading.rules_file import read_rules
    from cfmodels.reading.shop.shop_files import read_shop
else:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'cfmodels' has no attribute {name!r}")
        return globals().setdefault(name, getattr(import_module(f"cfmodels.{_HOMES[name]}"), name))

    def __dir__():
        return sorted({*globals(), *_HOMES})


__version__ = VERSION
__all__ = [
    "CfmodelsError",
    "EngineError",
    "InputError",
    "ModelError",
    "Result",
    "Rules",
    "Shop",
    "Sweep",
    "evaluate",
    "read_rules",
    "read_shop",
    "solve",
    "sweep",
]
