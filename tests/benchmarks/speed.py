"""Speed as ratios, each measured side by side in one run on one thread.

Run it from the checkout with `python -m tests.benchmarks.speed`. Words on the command
line pick the sections: ratios, scaling, memory, threads, import.
"""

import compileall
import os
import platform
import subprocess
import sys
import time
import tracemalloc
from importlib.metadata import version

import numpy as np
from linearmodels.asset_pricing import LinearFactorModelGMM, TradedFactorModel
from threadpoolctl import threadpool_limits

from sm_assetpricing import (
    MarketModel,
    TangencyRegression,
    ZeroBetaModel,
    distributions,
)
from tests import literal, support


def sample(nobs, n_assets, n_factors, **options):
    rng = np.random.default_rng(0)
    return support.as_frames(
        *support.simulate(rng, nobs, n_assets, n_factors, **options)
    )


def best_times(*works, budget=2.0):
    """The best time of each, from turns taken alternately so that noise hits all."""
    best, start, turns = [np.inf] * len(works), time.perf_counter(), 0
    while turns < 3 or time.perf_counter() - start < budget:
        for position, work in enumerate(works):
            began = time.perf_counter()
            for _ in range(3):  # the first run after another's is cold
                before = time.perf_counter()
                work()
                best[position] = min(best[position], time.perf_counter() - before)
                if time.perf_counter() - began > 0.3:
                    break
        turns += 1
    return best


def grs(returns, factors):
    return lambda: MarketModel(returns, factors).fit().test_efficiency().pvalue


def j_test(returns, factors):
    return lambda: TradedFactorModel(returns, factors).fit().j_statistic.pval


def against_linearmodels(*shape):
    data = sample(*shape)
    return grs(*data), j_test(*data)


def against_gram():
    data = sample(7200, 100, 5)
    values = np.column_stack([np.ones(7200), data[1], data[0]])
    return grs(*data), lambda: np.linalg.cholesky(values.T @ values)


def smallest_root(with_fit):
    data, rng = sample(60, 12, 1), np.random.default_rng(0)
    test = ZeroBetaModel(*data).fit().test_efficiency()

    def ours():
        if with_fit:
            return ZeroBetaModel(*data).fit().test_efficiency().pvalue
        return distributions.smallest_root(60, 12, 1, test.omega).sf(test.statistic)

    def theirs():
        draws = literal.smallest_root_draws(60, 12, 1, test.omega, 100_000, rng)
        return np.mean(draws > test.statistic)

    return ours, theirs


def zero_beta_gmm():
    data = sample(720, 25, 3)
    return (
        lambda: ZeroBetaModel(*data).fit().gmm_test().pvalue,
        lambda: (
            LinearFactorModelGMM(*data, risk_free=True).fit(disp=0).j_statistic.pval
        ),
    )


def monte_carlo(method):
    data, rng = sample(60, 12, 1, errors=8), np.random.default_rng(0)
    returns, design = support.arrays(MarketModel(*data))
    options = {"dist": "t", "df": 8} if method == "mc" else {}

    def theirs():
        if method == "mc":
            return literal.monte_carlo_pvalue(returns, design, 8, 999, rng)
        return literal.maximized_pvalue(
            returns, design, [*range(1, 48), np.inf], 999, rng
        )

    return (
        lambda: MarketModel(*data).fit().test_efficiency(method, rng=0, **options),
        theirs,
    )


def bayes():
    returns, factors = sample(863, 12, 1)
    data, rng = (returns[120:], factors[120:]), np.random.default_rng(0)
    earlier = returns[:120], factors[:120]
    plain = support.arrays(MarketModel(*data))

    def ours():
        results, prior = MarketModel(*data).fit(), MarketModel(*earlier).fit()
        law = results.posterior().inefficiency
        odds = [results.posterior_odds(each) for each in ("cauchy", "normal")]
        odds.append(results.posterior_odds("savage", prior_results=prior))
        return law.mean(), law.std(), law.cdf(0.05), odds

    return ours, lambda: literal.posterior_draws(*plain, 100_000, rng)


def rolling():
    returns, factors = sample(1159, 25, 3)
    return (
        lambda: MarketModel(returns, factors).fit_windows(60, step=1).test_efficiency(),
        lambda: [
            j_test(returns[i : i + 60], factors[i : i + 60])() for i in range(1100)
        ],
    )


# The work, what it is measured against, the least ratio aimed for, and the two calls.
RATIOS = [
    (
        "Fit and GRS, T=720, N=25, K=3",
        "TradedFactorModel",
        5,
        lambda: against_linearmodels(720, 25, 3),
    ),
    (
        "Fit and GRS, T=720, N=100, K=5",
        "TradedFactorModel",
        15,
        lambda: against_linearmodels(720, 100, 5),
    ),
    ("Fit and GRS, T=7200, N=100, K=5", "Gram and Cholesky", 1 / 4, against_gram),
    (
        "Zero-beta p-value, T=60, N=12",
        "100,000 draws",
        20,
        lambda: smallest_root(False),
    ),
    ("The same with its fit", "100,000 draws", 20, lambda: smallest_root(True)),
    ("Zero-beta GMM, T=720, N=25, K=3", "LinearFactorModelGMM", 500, zero_beta_gmm),
    ("mc, t errors, T=60, N=12", "published loop", 2, lambda: monte_carlo("mc")),
    ("mmc, T=60, N=12", "published loop", 6, lambda: monte_carlo("mmc")),
    ("Law of lambda, three odds, T=743", "100,000 draws", 100, bayes),
    ("Rolling GRS, 1,100 windows", "TradedFactorModel", 40, rolling),
]


def report_ratios():
    print(f"{'Work':34}{'Against':22}{'Ours, ms':>9}{'Ratio':>9}{'Aim':>7}")
    for work, against, aim, calls in RATIOS:
        ours, theirs = best_times(*calls())
        ratio = theirs / ours
        verdict = "" if ratio >= aim else "  missed"
        print(f"{work:34}{against:22}{ours * 1e3:9.2f}{ratio:9.2f}{aim:7g}{verdict}")
    print("LinearFactorModelGMM is a different estimator for the same job.")


def market(data):
    return MarketModel(*data).fit()


FEW = {"n_resamples": 99, "rng": 0}
METHODS = {
    "GRS and summary": lambda data: str(market(data).summary()),
    "HAC errors": lambda data: MarketModel(*data).fit("HAC").bse,
    "zero-beta and bounds": lambda data: ZeroBetaModel(*data).fit().bounds(),
    "tangency": lambda data: TangencyRegression(data[0]).fit().test_efficiency(),
    "GMM, HAC": lambda data: (
        ZeroBetaModel(*data).fit().gmm_test(cov_type="HAC", maxlags=1)
    ),
    "GMM, optimal": lambda data: ZeroBetaModel(*data).fit().gmm_test("optimal"),
    "mc": lambda data: market(data).test_efficiency("mc", dist="t", df=5, **FEW),
    "mmc, 3 df": lambda data: market(data).test_efficiency(
        "mmc", dfs=[8, 30, np.inf], **FEW
    ),
    "normality": lambda data: market(data).test_normality(**FEW),
    "Bayes": lambda data: (market(data).posterior(), market(data).posterior_odds()),
    "spanning": lambda data: market(data).test_spanning("gmm"),
    "Pesaran-Yamagata": lambda data: market(data).test_efficiency("pesaran-yamagata"),
    "Gungor-Luger": lambda data: market(data).test_efficiency("gungor-luger", **FEW),
    "rolling GRS": lambda data: MarketModel(*data).fit_windows(60, 1).test_efficiency(),
}


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def report_scaling():
    print(f"{'From T=1200 to T=12000, N=25, K=3':36}{'Time':>7}{'Memory':>8}")
    samples = sample(1200, 25, 3), sample(12000, 25, 3)
    for name, method in METHODS.items():
        works = [lambda data=data, method=method: method(data) for data in samples]
        short, long = best_times(*works, budget=0.5)
        small, large = map(peak_bytes, works)
        print(f"{name:36}{long / short:7.1f}{large / small:8.1f}")


def in_fresh_process(code):
    return float(subprocess.check_output([sys.executable, "-c", code]).split()[-1])


MEMORY = {
    "T=26000, N=25: mc and test_normality": (
        (26000, 25, 3),
        "results.test_efficiency('mc', dist='t', df=5); results.test_normality()",
    ),
    "T=60, N=5000: summary and both large-N tests": (
        (60, 5000, 3),
        "print(results.summary()); results.test_efficiency('pesaran-yamagata'); "
        "results.test_efficiency('gungor-luger')",
    ),
}


def report_memory():
    print("Peak memory of the whole process, in MB (aim: under 500)")
    for name, (shape, calls) in MEMORY.items():
        # Linux's own count: getrusage would start from the parent's peak.
        kilobytes = in_fresh_process(
            "import numpy as np; from tests.support import *; "
            f"data = as_frames(*simulate(np.random.default_rng(0), *{shape})); "
            f"results = MarketModel(*data).fit(); {calls}; "
            "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
        )
        print(f"{name:48}{kilobytes / 1024:7.0f}")


def report_threads():
    print("Time with default BLAS threads over time with one (aim: about 1)")
    for shape in [(60, 12, 1), (720, 25, 3)]:
        data = sample(*shape)
        for name in [
            "GRS and summary",
            "zero-beta and bounds",
            "tangency",
            "GMM, HAC",
            "mc",
        ]:
            times = {None: [], 1: []}
            for limit in [None, 1] * 3:
                with threadpool_limits(limit):
                    work = METHODS[name]
                    times[limit] += best_times(lambda w=work, d=data: w(d), budget=0.15)
            print(
                f"T={shape[0]}, N={shape[1]}: "
                f"{name:28}{min(times[None]) / min(times[1]):6.2f}"
            )


def report_import():
    # An installed package has its bytecode, as statsmodels does.
    compileall.compile_dir(os.path.dirname(distributions.__file__), quiet=1)
    code = (
        "from time import perf_counter as now; start = now(); "
        "import statsmodels.regression.linear_model, statsmodels.iolib.summary; "
        "middle = now(); import sm_assetpricing; print((now() - middle) / (middle - "
        "start))"
    )
    share = np.median([in_fresh_process(code) for _ in range(7)])
    print(
        f"Importing adds {share:.1%} to the statsmodels modules that it needs (aim: "
        "10%)"
    )


SECTIONS = {
    "ratios": report_ratios,
    "scaling": report_scaling,
    "memory": report_memory,
    "threads": report_threads,
    "import": report_import,
}

if __name__ == "__main__":
    libraries = ["numpy", "scipy", "pandas", "statsmodels", "linearmodels"]
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python "
        f"{platform.python_version()}"
    )
    print(", ".join(f"{name} {version(name)}" for name in libraries))
    for section in sys.argv[1:] or SECTIONS:
        print(flush=True)
        with threadpool_limits(None if section == "threads" else 1):
            SECTIONS[section]()
