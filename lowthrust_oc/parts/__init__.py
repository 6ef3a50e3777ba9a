"""The plug-ins. Each turns part of a problem into terms, propulsion or a boundary."""
