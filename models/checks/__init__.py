"""Checks on inputs that are wrong but look like numbers.

    moves, level -> jumps -> steps, polarity, clock, clock_signs, peaks -> load    what is in doubt about the load
    season, reports -> temperatures -> weather    the same for observed and forecast weather
    rulings    what a person has settled

`past.Timeline` runs the checks once. Each verdict carries the time at which it could first be reached, and uses
nothing later. `hedging`, beside this package, makes a forecast and a call hold whichever way a doubt is settled.
"""
