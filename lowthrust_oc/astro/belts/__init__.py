"""The Earth's trapped protons, and the damage that they do."""
