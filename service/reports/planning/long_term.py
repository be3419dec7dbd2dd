"""A long-term study, written up."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ....models.planning.annual_peak.study import year_ranges
from ....models.planning.long_term.diagnostics import Diagnostic, diagnose
from ....models.planning.long_term.equations import Equation
from ....models.planning.long_term.study import DRIVERS, LEVELS, LongTerm
from ..page import Page, Table
from ..write_up import WriteUp, amount

INTERVAL = (0.025, 0.975)
TERMS = {"A": ("constant", "log_average"), "B": ("constant", "log_price", "log_income", "year")}
FORMS = {"basic": "basic bootstrap", "recursive": "recursive bootstrap", "uncertain": "uncertain-driver bootstrap"}
METHOD = (
    "The bootstrap of Veall (1985), with {replicates:,} replicates (seed {seed}). Equation A regresses log peak on log "
    "average demand. Equation B regresses log average demand on log real price, log real income and the year, counted "
    "from the year forecast. The basic form takes average demand as known, the recursive form takes price and income "
    "as known, and the uncertain-driver form draws them too. The textbook interval takes average demand as known; "
    "Feldstein's adds its variance. A diagnostic test fails at p under 0.05."
)


def write_up(study: LongTerm, name: str) -> WriteUp:
    options, equations = study.options, {"A": study.a, **({"B": study.b} if study.b else {})}
    tests = diagnose("A", study.a, study.b) + (diagnose("B", study.b) if study.b else [])
    findings = [
        f"The forecast of the {options.year} peak is {amount(study.forecast)} MW. A capacity of "
        f"{amount(study.capacity)} MW leaves a {100 * options.risk:g}% risk of shortage, by the {FORMS[study.form]}.",
        f"It expects an average demand of {amount(study.average)} MW{_expected_drivers(study)}.",
        f"Exponentiating a forecast of log peak understates the mean peak by {amount(study.bias, study.forecast)} MW "
        f"({study.bias / study.forecast:.2%}). The probability points need no such correction.",
    ]
    findings.append(
        "Equation A gives the peak from average demand"
        + (", and equation B gives average demand from price, income and the year." if study.b else ".")
    )
    tables = [_points(study), _equations(equations), _tests(tests)]
    warnings = [*study.notes, *(test.warning for test in tests if test.warning)]

    def details(page: Page) -> None:
        from .plots import lay_out, long_term_plots

        method = METHOD.format(replicates=options.replicates, seed=options.seed)
        lay_out(page, long_term_plots(study), tables, method)

    source = f"{name}: fitted on {year_ranges(study.data['year'])}"
    figures = _figures(study, equations, tests)
    return WriteUp(f"Peak of {options.year}", source, findings, warnings, tables, figures, details)


def _expected_drivers(study: LongTerm) -> str:
    if not study.drivers:
        return ""
    price, income = map(amount, np.exp(study.drivers.mean))
    return f", from a price of {price} and an income of {income}"


def _points(study: LongTerm) -> Table:
    sds = (study.textbook_sd, study.feldstein_sd)
    forms = list(reversed(study.peaks))

    def cells(level: float) -> list[str]:
        points = [*(study.point(level, form) for form in forms), *(study.formula_point(level, sd) for sd in sds)]
        return [amount(mw, study.forecast) for mw in points]

    rows = [[f"{level:.0%}", *cells(level)] for level in LEVELS]
    rows += [[f"95% interval, {end}", *cells(level)] for end, level in zip(("low", "high"), INTERVAL, strict=True)]
    return Table("MW that the peak stays under", ["probability", *forms, "textbook t", "Feldstein"], rows)


def _equations(equations: dict[str, Equation]) -> Table:
    rows = [
        [f"{name}: {term.replace('_', ' ')}", f"{value:.5f}", f"{variance**0.5:.5f}"]
        for name, equation in equations.items()
        for term, value, variance in zip(
            TERMS[name], equation.coefficients, equation.covariance.diagonal(), strict=True
        )
    ]
    return Table("Equations: A is log peak, B is log average demand", ["term", "coefficient", "standard error"], rows)


def _tests(tests: list[Diagnostic]) -> Table:
    def cells(test: Diagnostic) -> list[str]:
        if test.p_value is None:
            return ["-", "-", "not enough data"]
        return [f"{test.statistic:.3f}", f"{test.p_value:.3f}", "FAILS" if test.failed else "passes"]

    rows = [[f"{test.equation}: {test.test}", *cells(test)] for test in tests]
    return Table("Diagnostic tests", ["test", "statistic", "p", "result"], rows)


def _figures(study: LongTerm, equations: dict[str, Equation], tests: list[Diagnostic]) -> dict[str, Any]:
    forms = {form: {str(level): study.point(level, form) for level in LEVELS} for form in study.peaks}
    sds = {"textbook": study.textbook_sd, "feldstein": study.feldstein_sd}
    figures = {
        "year": study.options.year,
        "form": study.form,
        "forecast": study.forecast,
        "points": forms[study.form],
        "capacity": study.capacity,
        **study.options.model_dump(include={"risk", "replicates", "seed"}),
        "bias": study.bias,
        "average": study.average,
        "intervals": {
            "bootstrap": [study.point(level) for level in INTERVAL],
            **{name: [study.formula_point(level, sd) for level in INTERVAL] for name, sd in sds.items()},
        },
        "forms": forms,
        "equations": {
            name: dict(zip(TERMS[name], equation.coefficients.tolist(), strict=True))
            for name, equation in equations.items()
        },
        "diagnostics": [{**asdict(test), "failed": test.failed} for test in tests],
    }
    if study.drivers:
        spreads = zip(DRIVERS, study.drivers.mean, study.drivers.covariance.diagonal(), strict=True)
        figures["drivers"] = {name: {"value": float(np.exp(m)), "sd": float(v**0.5)} for name, m, v in spreads}
    return figures
