"""The centre, axes and time scale in which a CCSDS message gives its states."""

from typing import Any, NamedTuple, Self

from lowthrust_oc.astro import epoch, frames
from lowthrust_oc.formats.ccsds import Message
from lowthrust_oc.validation.fields import code, refuse


class Metadata(NamedTuple):
    center: str
    frame: str
    scale: str
    frame_tt_days: float | None  # the date of axes that do not turn on

    @classmethod
    def of(cls, message: Message) -> Self:
        frame = frames.frame_name("REF_FRAME", message.text("REF_FRAME"))
        scale = code("TIME_SYSTEM", message.text("TIME_SYSTEM"), ("utc", *epoch.SCALES))
        center = message.text("CENTER_NAME")
        if frame in frames.DATED and center.lower() != "earth":
            advice = f"this is read only round the Earth, not {center[:40]}; give ICRF."
            refuse("REF_FRAME", message.text("REF_FRAME"), advice)
        if frame == "gcrf" and center.lower() != "earth":
            frame = "icrf"
        stated = cls(center.lower(), frame, scale, None)
        if (key := "REF_FRAME_EPOCH") in message and frame in frames.DATED and frame != "itrf":
            return stated._replace(frame_tt_days=epoch.tt_days(stated.utc(key, message.text(key))))
        return stated

    def utc(self, key: str, text: str) -> str:
        scaled = text if self.scale == "utc" else f"{text.removesuffix('Z')} {self.scale}"
        return epoch.utc_text(scaled, key)

    def state_fields(self, position_km: Any, velocity_km_s: Any) -> dict[str, Any]:
        """Those of a State, but for its epoch."""
        frame, motion = self.frame, (position_km, velocity_km_s)
        if self.frame_tt_days is not None:
            frame, motion = "icrf", frames.to_gcrf(frame, *motion, self.frame_tt_days)
        vectors = {"position_km": motion[0], "velocity_km_s": motion[1]}
        return vectors | {"frame": frame, "center": self.center}
