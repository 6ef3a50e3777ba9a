"""Collision avoidance: the limit on each conjunction's probability, and burns that keep it."""

from lowthrust_oc.model.terms import Term
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.limits.conjunctions.rule import KeepClear


def terms(assembly: Assembly) -> list[Term]:
    return [KeepClear(assembly.problem)] if assembly.problem.conjunctions else []
