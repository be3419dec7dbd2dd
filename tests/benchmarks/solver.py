"""The quantile solver beside statsmodels, SciPy's HiGHS and R's quantreg, on one core, in CPU time.

python tests/benchmarks/solver.py        # R's figures need Debian's r-cran-quantreg
"""

import shutil
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from scipy.optimize import linprog
from statsmodels.regression.quantile_regression import QuantReg
from threadpoolctl import threadpool_limits

from peakward.models.quantile import fit, fit_grid, loss

SINGLES = [0.5, 0.75, 0.9, 0.95, 0.99]
GRID = np.arange(50, 96) / 100
R_PROGRAM = """
suppressMessages(library(quantreg))
data <- as.matrix(read.csv(commandArgs(TRUE)[1], header = FALSE)); y <- data[, 1]; x <- data[, -1]
best <- function(work) min(replicate(5, sum(system.time(for (i in 1:3) work())[1:2]))) / 3
set.seed(1)
singles <- c({singles}); grid <- c({grid})
cat(best(function() for (tau in singles) rq.fit.fnb(x, y, tau)) / length(singles),
    best(function() rq.fit.pfnb(x, y, grid)) / length(grid))
"""


def summers(rows):
    """A simulated annual-peak design of 18 columns: dummies, monthly energy and correlated temperatures."""
    random = np.random.default_rng(1)
    day = np.arange(rows + 1)
    month = day % 153 // 31
    spell = np.convolve(random.normal(0, 2.5, rows + 10), 0.7 ** np.arange(10), "valid")
    tmax = 22 + 8 * np.sin(np.pi * (day % 153) / 153) + spell
    tmin = tmax - 10 + random.normal(0, 2, rows + 1)
    cooling = np.maximum((tmax + tmin) / 2 - 18.33, 0)
    energy = (1e7 + 5e5 * month + random.normal(0, 4e5, (rows // 153 + 1, 5))[day // 153, month])[1:]
    dummies = [month[1:] == m for m in range(1, 5)] + [day[1:] % 7 == d for d in range(1, 7)] + [day[1:] % 51 == 0]
    x = np.column_stack([np.ones(rows), *dummies, energy, tmax[1:], tmin[1:], tmax[:-1], tmin[:-1], cooling[1:]])
    load = 1e-3 * energy + 150 * tmax[1:] + 30 * cooling[1:] ** 2 - 1500 * (day[1:] % 7 > 4)
    return x, load * (1 + 0.03 * random.standard_t(5, rows))


def milliseconds(work, fits, repeats):
    """The best of several runs, per fit."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return 1000 * min(times) / fits


def highs(x, y, tau):
    """The least loss, from the dual program on orthonormal columns: the form that HiGHS solves fastest."""
    basis = np.linalg.qr(x)[0]
    rest = y - basis @ (basis.T @ y)
    return -linprog(-rest / rest.std(), A_eq=basis.T, b_eq=np.zeros(x.shape[1]), bounds=(tau - 1, tau)).fun * rest.std()


def quantreg(x, y):
    """Milliseconds per fit of `fn` and of `pfnb`, or NaN without R."""
    if not shutil.which("Rscript"):
        return np.nan, np.nan
    with tempfile.TemporaryDirectory() as folder:
        data, program = Path(folder, "data.csv"), Path(folder, "time.R")
        np.savetxt(data, np.column_stack([y, x]), delimiter=",")
        program.write_text(R_PROGRAM.format(singles=",".join(map(str, SINGLES)), grid=",".join(map(str, GRID))))
        answer = subprocess.run(["Rscript", program, data], capture_output=True, text=True, check=True)
    return [1000 * float(seconds) for seconds in answer.stdout.split()]


def compare(x, y):
    one = milliseconds(lambda: [fit(x, y, tau) for tau in SINGLES], len(SINGLES), 10)
    grid = milliseconds(lambda: fit_grid(x, y, GRID), len(GRID), 10)
    statsmodels = milliseconds(lambda: [QuantReg(y, x).fit(tau) for tau in SINGLES], len(SINGLES), 2)
    least = []
    scipy = milliseconds(lambda: least.extend(highs(x, y, tau) for tau in SINGLES), len(SINGLES), 1)
    gap = max(abs(loss(y - x @ fit(x, y, tau), tau) / best - 1) for tau, best in zip(SINGLES, least, strict=True))
    fn, pfnb = quantreg(x, y)
    print(f"{x.shape[0]:,} rows x {x.shape[1]} columns, ms per fit; the loss is within {gap:.0e} of HiGHS's")
    print(f"  one fit  peakward {one:.2f}  statsmodels {statsmodels:.1f}  HiGHS {scipy:.1f}  quantreg fn {fn:.2f}")
    print(f"           {statsmodels / one:.1f} times as fast as statsmodels (target 20)")
    print(f"  a grid   peakward {grid:.3f}  quantreg pfnb {pfnb:.3f}")
    print(f"           {pfnb / grid:.1f} times as fast as pfnb (target 2)")


if __name__ == "__main__":
    warnings.filterwarnings("ignore", message="Maximum number of iterations")
    with threadpool_limits(1):
        for rows in (1_530, 15_300):
            compare(*summers(rows))
