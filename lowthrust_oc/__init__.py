"""Optimal, flyable, independently checked low-thrust transfers, with no initial guess.

State a `Problem`, then `solve` it. The public names are listed in `__init__.pyi`, and load on first
use, so that importing is quick.
"""

import lazy_loader

from lowthrust_oc._checkout import find_top_level_folders

__version__ = "0.3.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

find_top_level_folders()
