"""Form and staff manufacturing cells: `solve(read_shop("shop.csv"), cells=3)`.

The names in `__all__` are the public API. Every other name may change in any release.
"""

from cfmodels.api.evaluate import evaluate
from cfmodels.api.result import Result
from cfmodels.api.solve import solve
from cfmodels.api.sweep import Sweep, sweep
from cfmodels.domain.errors import CfmodelsError, EngineError, InputError, ModelError
from cfmodels.domain.settings import Rules
from cfmodels.domain.shop.shop import Shop
from cfmodels.reading.rules_file import read_rules
from cfmodels.reading.shop.shop_files import read_shop
from cfmodels.version import VERSION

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
