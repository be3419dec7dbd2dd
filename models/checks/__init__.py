"""Checks on inputs that are wrong but look like numbers.

    moves, level -> steps, clock -> load     what is in doubt about the load, hour by hour
    season, temperatures -> weather          the same for observed and forecast weather
    rulings                                  what a person has settled
    hedging                                  a forecast and a call that hold whichever way the doubt is settled

`past.Timeline` runs the checks once. Each verdict carries the time at which it could first be reached, and uses
nothing later.
"""
