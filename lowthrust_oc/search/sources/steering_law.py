"""Starts from Gao's steering law, which suits any transfer between bound orbits."""

from lowthrust_oc.guess.tour import gao_guess
from lowthrust_oc.model.model import Model
from lowthrust_oc.numerics.averaged_trajectory import AveragedTrajectory
from lowthrust_oc.numerics.context import StageResult
from lowthrust_oc.search.context import Search
from lowthrust_oc.search.loop import Candidate, Outcomes
from lowthrust_oc.search.steps import from_path


def steering_law(search: Search, at: Candidate) -> Outcomes:
    if not law_suits(search.model):
        return []
    guess = search.once(first_guess)
    return [at.after(StageResult("guess", guess)).then(from_path, guess)]


def law_suits(model: Model) -> bool:
    return not (model.needs_itinerary or model.is_unbound)


def first_guess(search: Search) -> AveragedTrajectory:
    search.progress.enter("guess")
    guess = gao_guess(search.model)
    search.reached(guess)
    return guess
