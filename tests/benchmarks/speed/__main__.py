import compileall
import os
import platform
import subprocess
import sys
import time
from importlib.metadata import version

import numpy as np
from threadpoolctl import threadpool_limits

import sm_assetpricing
from tests.benchmarks.speed import MODULES, best_times, gather, peak_bytes, sample
from tests.benchmarks.speed.papers import METHODS

CHOSEN = [word for word in sys.argv[1:] if word in MODULES] or MODULES


def report_ratios():
    print(f"{'Work':60}{'Against':26}{'Ours, ms':>9}{'Ratio':>9}{'Aim':>7}")
    # Once a process has freed large arrays it allocates faster, which moves some ratios
    # by a third. So each module starts afresh, and gives what it gives alone.
    for module in CHOSEN:
        code = f"from tests.benchmarks import speed; speed.print_ratios({module!r})"
        sys.stdout.flush()
        subprocess.run([sys.executable, "-c", code], check=True)


def report_scaling():
    print(f"{'From T=1200 to T=12000, N=25, K=3':36}{'Time':>7}{'Memory':>8}")
    samples = sample(1200, 25, 3), sample(12000, 25, 3)
    for name, method in gather("METHODS", CHOSEN):
        works = [lambda data=data, method=method: method(data) for data in samples]
        short, long = best_times(*works, budget=0.5)
        small, large = map(peak_bytes, works)
        print(f"{name:36}{long / short:7.1f}{large / small:8.1f}")


def in_fresh_process(code):
    return float(subprocess.check_output([sys.executable, "-c", code]).split()[-1])


def report_memory():
    print("Peak memory of the whole process, in MB")
    for name, program in gather("MEMORY", CHOSEN):
        # Linux's own count: getrusage would start from the parent's peak.
        kilobytes = in_fresh_process(
            f"{program}\n"
            "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
        )
        print(f"{name:48}{kilobytes / 1024:7.0f}")


def report_threads():
    print("Time with default BLAS threads over time with one (aim: about 1)")
    for shape in [(180, 12, 1), (720, 25, 3)]:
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
                    times[limit] += best_times(
                        lambda w=work, d=data: w(d),
                        budget=0.15,
                        clock=time.perf_counter,
                    )
            print(
                f"T={shape[0]}, N={shape[1]}: "
                f"{name:28}{min(times[None]) / min(times[1]):6.2f}"
            )


def report_import():
    # An installed package has its bytecode, as statsmodels does.
    compileall.compile_dir(os.path.dirname(sm_assetpricing.__file__), quiet=1)
    code = (
        "from time import perf_counter as now; start = now(); "
        "import statsmodels.regression.linear_model, statsmodels.iolib.summary; "
        "middle = now(); {}; print((now() - middle) / (middle - start))"
    )
    print("What an import adds to the statsmodels modules that it needs (aim: 10%)")
    for names in ("__version__", "MarketModel", "*"):
        line = f"from sm_assetpricing import {names}"
        share = np.median([in_fresh_process(code.format(line)) for _ in range(7)])
        print(f"{line:48}{share:7.1%}")


def run_once():
    """Make each of our calls once, without timing it, as CI does."""
    for *_, calls in gather("RATIOS", CHOSEN):
        calls()[0]()
    for _, method in gather("METHODS", CHOSEN):
        method(sample(200, 5, 2))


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
    for section in [word for word in sys.argv[1:] if word not in MODULES] or SECTIONS:
        print(flush=True)
        with threadpool_limits(None if section == "threads" else 1):
            (SECTIONS | {"once": run_once})[section]()
