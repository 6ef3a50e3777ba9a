"""Astronomy that knows no problem: constants, time, frames, the sky, the air and the belts."""
