"""Stands for the bot kit on a bot's PYTHONPATH.

The folder that really holds the kit also holds the manager's libraries, which were installed for
another Python. This folder holds nothing else.
"""

import os
import sys
from importlib.util import module_from_spec, spec_from_file_location

_spec = spec_from_file_location(
    __name__, os.path.join(os.environ["BLOTTLESHIPS_KIT"], "__init__.py")
)
assert _spec is not None and _spec.loader is not None
sys.modules[__name__] = _kit = module_from_spec(_spec)
_spec.loader.exec_module(_kit)
