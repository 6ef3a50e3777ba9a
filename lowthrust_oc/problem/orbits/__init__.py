"""The central body, and the kinds of departure and target. Each kind registers itself."""

from lowthrust_oc.runtime.discovery import import_submodules

import_submodules(__name__)
