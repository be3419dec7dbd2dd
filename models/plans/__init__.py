"""A day's plan in MW for each resource, that minimises the expected bill plus costs.

planner     is the driver that the daemon and the backtest both call
other_days  draws the level that the day must pass to change a charge, and what a ratchet adds to its price
contest     sets the day's paths against that level, for one charge
stakes      is the sum over the charges: the expected bill as a function of the resources' output
stores      holds what each battery starts with
runs        lists the calls that a curtailment's notice and limits still allow
optimum     solves for the output that pays; `charging` says how hard a battery may charge, and tops it up
plan        is the result, and `words` says it as an operator would
"""

from .plan import Plan, outputs
from .planner import Latest, Planner
from .words import in_words

__all__ = ["Latest", "Plan", "Planner", "in_words", "outputs"]
