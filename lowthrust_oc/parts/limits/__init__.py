"""Limits along the flight and rules on its arcs. Each module's `terms` gives a problem's own."""

from lowthrust_oc.model.terms import Term
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.limits import (
    altitude_band,
    below_ring,
    burn_share,
    cone_crossings,
    conjunctions,
    forced_coasts,
    geo_ring,
    ignitions,
    longest_burn,
    own,
    radius,
    schedule,
    startup,
    station,
    track,
    turning,
)

_BUILDERS = (
    radius.terms,
    station.terms,
    altitude_band.terms,
    track.terms,
    geo_ring.terms,
    below_ring.terms,
    own.terms,
    burn_share.terms,
    startup.terms,
    forced_coasts.terms,
    ignitions.terms,
    schedule.terms,
    longest_burn.terms,
    cone_crossings.terms,
    turning.terms,
    conjunctions.terms,
)


def limits_of(assembly: Assembly) -> list[Term]:
    return [limit for build in _BUILDERS for limit in build(assembly)]
