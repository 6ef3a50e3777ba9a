"""Which protons the spacecraft meets, and what they do to its arrays."""
