"""Writes the expected values of tests/scipy.rs: python3 scipy_cases.py > scipy_cases.json"""

import json
import math
import warnings

import numpy as np
import scipy
from scipy import stats

warnings.simplefilter("ignore")
random = np.random.default_rng(2003)


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def two_samples(a: list[int], b: list[int]) -> dict[str, object]:
    z = (np.mean(a) - np.mean(b)) / stats.sem(a)
    welch = stats.ttest_ind(a, b, equal_var=False)
    ranks = stats.mannwhitneyu(a, b, alternative="two-sided")
    expected = {
        "z": z,
        "p_z": 2 * stats.norm.sf(abs(z)) if math.isfinite(z) else math.nan,
        "p_t": stats.ttest_1samp(a, np.mean(b)).pvalue if math.isfinite(z) else math.nan,
        "p_welch": welch.pvalue,
        "ci_low": welch.confidence_interval().low,
        "ci_high": welch.confidence_interval().high,
        "mean_high": np.mean(b) + stats.sem(b) * stats.t.ppf(0.975, len(b) - 1),
        "p_mann_whitney": ranks.pvalue,
        "a12": ranks.statistic / (len(a) * len(b)),
        "quartile": np.quantile(a, 0.25),
    }
    return {name: finite(value) for name, value in expected.items()}


def stored(a: list[int], b: list[int], copies: int = 1) -> dict[str, object]:
    return {"a": a, "b": b, "copies": copies, "expected": two_samples(a * copies, b * copies)}


def draw(size: int, spread: int, shift: int = 0) -> list[int]:
    return (random.integers(0, spread, size) + shift).tolist()


def blocks(problems: int, methods: int, spread: int) -> dict[str, object]:
    table = random.integers(0, spread, (problems, methods)) + np.arange(methods) * (spread // 6)
    friedman = stats.friedmanchisquare(*table.T)
    studentized_range = stats.studentized_range.ppf(0.95, methods, np.inf)
    return {
        "blocks": table.tolist(),
        "ranks": stats.rankdata(table, axis=1).mean(axis=0).tolist(),
        "chi_squared": friedman.statistic,
        "p_friedman": friedman.pvalue,
        "p_wilcoxon": stats.wilcoxon(table[:, 0], table[:, -1]).pvalue,
        "critical_difference": studentized_range * math.sqrt(methods * (methods + 1) / (12 * problems)),
    }


sizes = [(1, 9), (2, 2), (3, 5), (8, 8), (8, 60), (9, 9), (30, 12), (100, 100)]
spreads = [(4, 1), (40, 10), (100_000, 20_000), (100_000, 150_000)]
samples = [stored(draw(m, spread), draw(n, spread, shift)) for m, n in sizes for spread, shift in spreads]
samples += [stored([5, 5, 5], [4, 6, 9]), stored(draw(20, 50, 10**9), draw(20, 50, 10**9 + 9))]
samples += [stored(list(range(100)), [*range(99), 110], copies) for copies in (400, 3000)]
tables = [blocks(n, k, spread) for n, k in [(3, 3), (8, 4), (13, 5), (14, 3), (21, 12), (60, 3)] for spread in (6, 10**6)]
counts = [(0, 1, 1, 1), (3, 5, 0, 5), (5, 100, 0, 100), (6, 100, 0, 100), (93, 100, 0, 100), (7, 30, 12, 30), (2, 9, 40, 61), (5000, 10**6, 5300, 10**6)]
shares = [{"counts": [a, m, b, n], "p": stats.fisher_exact([[a, m - a], [b, n - b]]).pvalue} for a, m, b, n in counts]
print(json.dumps({"scipy": scipy.__version__, "samples": samples, "tables": tables, "shares": shares}, separators=(",", ":")))
