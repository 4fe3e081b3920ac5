"""A label is either matched or an error, in every public function and method.

Each row of CASES is a call whose pandas arguments go through `s`, which shuffles their
rows and columns. The result must stay the same. A new method joins with one row, or
with one entry in NO_LABELS; the last test names any argument that is in neither.
"""
# ruff: noqa: E501  (one row a case)

import inspect
import re
import sys
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.tools.tools import add_constant

import sm_assetpricing as ap
from tests.helpers.labelled import (
    DATA,
    EXCESS,
    FORMULA,
    LONG,
    NAMES,
    ON_ALL,
    ON_ASSETS,
    PANEL,
    RAW,
    RF,
    YEARS,
    C,
    D,
    Q,
    R,
    W,
    X,
    Y,
    Z,
    cov,
    fama_macbeth,
    formula,
    market,
    numbered,
    posterior,
    tangency,
    two_pass,
    zero_beta,
)

SIGNALS = LONG.assign(signal=np.cos(np.arange(len(LONG)) ** 1.5))[
    :-1
]  # one firm leaves


def sort(panel):
    columns = {"by": "signal", "returns": "ret", "entity": "firm", "time": "date"}
    return ap.sort_portfolios(panel, groups=2, lagged=True, **columns)


def ols(returns, factors):
    return OLS(returns, factors).fit()


# fmt: off
CASES = {
    # Models.
    "MarketModel": lambda s: ap.MarketModel(s(Y), s(X), risk_free=s(RF)).fit().params,
    "ZeroBetaModel": lambda s: ap.ZeroBetaModel(s(Y), s(RAW), risk_free=s(RF), zero_cost=["SMB"]).fit().params,
    "TangencyRegression": lambda s: ap.TangencyRegression(s(Y), risk_free=s(RF)).fit().weights,
    "UnbalancedMarketModel": lambda s: ap.UnbalancedMarketModel(s(Y.mask(Y > 0.06)), s(X), risk_free=s(RF)).fit().params,
    "tangency clone": lambda s: ap.TangencyRegression(s(0 * RF + 1), s(EXCESS), offset=s(RF)).loglike(W),
    "from_formula": lambda s: ap.MarketModel.from_formula(FORMULA, s(DATA), s(X["SMB"] > -0.03), risk_free=s(RF)).fit().params,
    "from_apt": lambda s: ap.MarketModel.from_apt(s(Y), ["Hlth"], s(RF)).fit().params,
    "from_results": lambda s: ap.MarketModel.from_results([ols(Y[y], add_constant(X)) for y in Y], risk_free=s(RF)).fit().params,
    "loglike": lambda s: market().model.loglike(s(1.1 * market().params)),
    "loglike of a Series": lambda s: market().model.loglike(s(1.1 * market().params.unstack())),
    "score": lambda s: market().model.score(s(1.1 * market().params)),
    "model.predict": lambda s: market().model.predict(s(market().params), s(X.iloc[0])),
    # Market and zero-beta results.
    "predict": lambda s: market().predict(s(DATA)),
    "predict a mapping": lambda s: market().predict({name: s(X[name]) for name in X}),
    "predict a list": lambda s: market().predict([s(X.iloc[0]), s(X.iloc[1])]),
    "predict by formula": lambda s: formula().predict(s(X.iloc[0].rename(None))),
    "t_test": lambda s: market().t_test((s(ON_ALL, 1), s(Q)), s(cov(market))).tvalue,
    "t_test of rows": lambda s: market().t_test([s(row) for _, row in ON_ALL.iterrows()]).tvalue,
    "f_test": lambda s: market().f_test((s(ON_ALL), s(Q)), s(cov(market))).fvalue,
    "f_test of values": lambda s: market().f_test(s(ON_ALL.iloc[0, :5])).fvalue,
    "wald_test_terms": lambda s: market().wald_test_terms(False, [("mine", s(ON_ALL))]).table,
    "cov_params": lambda s: market().cov_params(s(ON_ALL, 1), None, None, s(cov(market)), s(ON_ALL.iloc[0])),
    "alphas' f_test": lambda s: market().alpha_results().f_test((s(ON_ASSETS), s(Q))).fvalue,
    "alphas' cov_p": lambda s: market().alpha_results().t_test(W.tolist(), s(cov(tangency))).tvalue,
    "test_restriction": lambda s: market().test_restriction(s(R), s(C), s(D)).statistic,
    "D without C": lambda s: market().test_restriction(s(R), D=s(ON_ASSETS)).statistic,
    "D as a row": lambda s: market().test_restriction(s(R.loc["r"]), s(C), s(D.loc["r"])).statistic,
    "D as a column": lambda s: market().test_restriction(s(R), s(C["p"]), s(D["p"])).statistic,
    "D by regressor": lambda s: market().test_restriction(np.eye(2, 3), np.eye(4, 2), s(2 * market().params.iloc[:2, :2])).statistic,
    "gmm_test": lambda s: market().gmm_test(instruments=s(Z)).statistic,
    "zero-beta gmm_test": lambda s: zero_beta().gmm_test(instruments=s(Z)).statistic,
    "test_efficiency": lambda s: market().test_efficiency("gmm", instruments=s(Z)).statistic,
    "windows": lambda s: market().model.fit_windows(48).gmm_test(instruments=s(Z))["pvalue"],
    # The posterior.
    "posterior": lambda s: market().posterior(stats.norm(s(W / 100), scale=s(W / 50)), n_resamples=500, rng=0).alpha_mean,
    "prob_efficiency": lambda s: np.sort(posterior().prob_efficiency(s(2 * W), s(W))),
    "efficiency_pdf": lambda s: np.sort(posterior().efficiency_pdf(s(2 * W), s(W))),
    "credible_region": lambda s: s(posterior().alpha_mean) in posterior().credible_region(h=0.01, n_resamples=9, rng=0),
    # The tangency regression's own methods.
    "test_weights": lambda s: tangency().test_weights((s(ON_ASSETS), s(Q))).statistic,
    "test_weights of values": lambda s: tangency("HC0").test_weights(s(W[:3])).statistic,
    "portfolio": lambda s: tangency().test_efficiency(portfolio=s(W)).statistic,
    "portfolio's bounds": lambda s: tangency().bounds(portfolio=s(W)).upper,
    "portfolio's gmm_test": lambda s: tangency().gmm_test(portfolio=s(W)).statistic,
    "portfolio's summary": lambda s: str(tangency().summary(portfolio=s(W))),
    "portfolio's plot": lambda s: drawn(tangency().plot_frontier(portfolio=s(W))),
    "tangency predict": lambda s: tangency().predict(s(EXCESS)),
    # Those that it inherits from OLS.
    "OLS get_prediction": lambda s: tangency().get_prediction(s(EXCESS), weights=s(Z["HML"] + 1), row_labels=s(NAMES)).summary_frame(),
    "OLS get_prediction of a row": lambda s: tangency().get_prediction(s(EXCESS.iloc[0])).summary_frame(),
    "OLS t_test": lambda s: tangency().t_test((s(ON_ASSETS, 1), s(Q)), s(cov(tangency))).tvalue,
    "OLS t_test of a row": lambda s: tangency().t_test(s(W)).tvalue,
    "OLS f_test": lambda s: tangency().f_test((s(ON_ASSETS), s(Q)), s(cov(tangency))).fvalue,
    "OLS invcov": lambda s: tangency().f_test(s(ON_ASSETS), None, s(D @ D.T)).fvalue,
    "OLS wald_test_terms": lambda s: tangency().wald_test_terms(False, [("mine", s(ON_ASSETS))], scalar=True).table,
    "OLS cov_params": lambda s: tangency().cov_params(s(ON_ASSETS, 1), None, None, s(cov(tangency)), s(W)),
    "OLS groups": lambda s: tangency().get_robustcov_results("cluster", groups=s(YEARS)).bse,
    "OLS two groups": lambda s: tangency().get_robustcov_results("cluster", groups=[s(YEARS), s(1 * (X["SMB"] > 0))]).cov_params(),
    "OLS el_test": lambda s: tangency().el_test(s(1.1 * tangency().params), np.arange(4))[0],
    "OLS outlier_test": lambda s: tangency().outlier_test(labels=s(NAMES)),
    "OLS loglike": lambda s: tangency().model.loglike(s(W)),
    "OLS score": lambda s: tangency().model.score(s(W)),
    "OLS hessian": lambda s: tangency().model.hessian(s(W)),
    "OLS model.predict": lambda s: tangency().model.predict(s(W), s(EXCESS, 1)),
    "OLS get_distribution": lambda s: tangency().model.get_distribution(s(W), s(Z["HML"] + 1), s(EXCESS, 1)).ppf(0.9),
    "OLS fit_regularized": lambda s: tangency().model.fit_regularized(alpha=s(W / 100), start_params=s(W), maxiter=2).params,
    # The cross-section.
    "TwoPassModel": lambda s: ap.TwoPassModel(s(Y), s(X[["MktRF"]]), risk_free=s(RF), weights=s(Y.cov())).fit().params,
    "two-pass weights as a Series": lambda s: ap.TwoPassModel(EXCESS, X["MktRF"], weights=s(W)).fit().params,
    "two-pass predict": lambda s: two_pass().predict(s(market().beta)),
    "two-pass model.predict": lambda s: two_pass().model.predict(s(two_pass().params), s(market().beta, 1)),
    "describe_returns": lambda s: ap.describe_returns(s(Y), risk_free=s(RF)).as_frame(),
    "compare_sharpe_ratios": lambda s: ap.compare_sharpe_ratios(s(Y["NoDur"]), s(Y["Hlth"]), risk_free=s(RF)).statistic,
    "sort_portfolios": lambda s: sort(s(SIGNALS)).returns,
    "sort summary": lambda s: sort(SIGNALS).summary({"two": s(X)}, risk_free=s(RF)).as_frame().fillna(0),
    "sort plot": lambda s: drawn(sort(SIGNALS).plot(risk_free=s(RF))),
    "FamaMacBeth": lambda s: ap.FamaMacBeth(s(PANEL["ret"]), s(PANEL[["a", "b"]]), time=s(PANEL["t"]), weights=s(PANEL["w"]), entity=s(PANEL["w"]), absorb=s(PANEL["w"] % 3)).fit().params,
    "FamaMacBeth by formula": lambda s: ap.FamaMacBeth.from_formula("ret ~ a", s(PANEL), s(PANEL["b"] > -1), time=s(PANEL["t"]), weights=s(PANEL["w"]), entity=s(PANEL["w"]), absorb=s(PANEL["w"] % 3)).fit().params,
    "FamaMacBeth predict": lambda s: fama_macbeth().predict(s(PANEL)),
    "FamaMacBeth model.predict": lambda s: fama_macbeth().model.predict(s(fama_macbeth().params), s(PANEL)),
    "FamaMacBeth f_test": lambda s: fama_macbeth().f_test((s(numbered(R.index, ["a", "b"])), s(Q)), s(fama_macbeth().cov_params())).fvalue,
    # Functions.
    "compare_models": lambda s: ap.compare_models({"one": ap.MarketModel(s(EXCESS), s(X["MktRF"])).fit(), "two": market()}).select_dtypes(float),
    "Table.round": lambda s: ap.Table(W.to_frame().T / 7).round(s(pd.Series([1, 2, 3, 4], W.index))),
    "scan_factors": lambda s: ap.scan_factors(s(EXCESS), base=s(X), risk_free=s(RF / 2)).inclusion,
    "scan by formula": lambda s: ap.FactorScan.from_formula("NoDur + Hlth ~ MktRF", s(DATA), subset=s(X["SMB"] > -0.03), risk_free=s(RF)).inclusion,
    "spanning_regressions": lambda s: ap.spanning_regressions(s(DATA[["MktRF", "SMB", "HML"]])).select_dtypes(float).fillna(0),
    "align": lambda s: pd.concat(ap.align(s(Y), s(X)), axis=1),
    "compound": lambda s: ap.compound(s(Y), "Q", incomplete="keep"),
    "to_wide": lambda s: ap.to_wide(s(LONG), values="ret", entity="firm", time="date"),
}

# Arguments that may be anything by their annotation, but have no labels to match.
NO_LABELS = {
    # In any method.
    "self", "cls", "args", "kwargs", "options", "fname", "ax", "rng", "eval_env",
    "scalar", "percentiles", "use_t", "use_f", "cutoff", "df_constraints",
    # Names, positions and fitted results, in any method.
    "assets", "regressors", "exclude", "drop_cols", "alternatives", "combine_terms", "column", "cols",
    "results", "prior_results", "restricted",
    # A test's distribution is the same in whatever order the errors' columns come.
    "dist", "dist_class",
    # In one method.
    "FactorScan.probability(factors)", "sort_portfolios(groups)", "OLSResults.el_test(param_nums)",
    "OLS.loglike(scale)", "OLS.score(scale)", "OLS.hessian(scale)",
    "LikelihoodModelResults.cov_params(scale)",
    # Whole methods, which take plain numbers or make no use of their arguments.
    "LikelihoodModel.hessian", "LikelihoodModel.information", "OLS.hessian_factor",
    "OLS.whiten", "OLSResults.conf_int_el", "RegressionResults.info_criteria",
    "Results.initialize", "LikelihoodModelResults.t_test_pairwise", "Sequence.count",
    "Sequence.index",
}
# fmt: on


def drawn(figure):
    from matplotlib import pyplot

    pyplot.close(figure)
    (ax,) = figure.axes
    points = [line.get_xydata() for line in ax.lines]
    return np.vstack(points + [each.get_offsets() for each in ax.collections])


def shuffler(rng):
    def shuffle(labelled, *axes):
        for axis in axes or range(labelled.ndim):
            order = rng.permutation(labelled.shape[axis])
            unmoved = (order == np.sort(order)).all()
            labelled = labelled.take(order[::-1] if unmoved else order, axis=axis)
        return labelled

    return shuffle


def unshuffled(labelled, *axes):
    return labelled


@cache
def expected(name):
    return CASES[name](unshuffled)


@pytest.mark.filterwarnings("ignore:el_test currently returns")
@pytest.mark.parametrize("name", CASES)
@settings(max_examples=3, phases=[Phase.generate])
@given(seed=st.integers(0, 2**32))
def test_shuffled_labels_give_the_same_result(name, seed):
    found, wanted = CASES[name](shuffler(np.random.default_rng(seed))), expected(name)
    if isinstance(wanted, pd.Series | pd.DataFrame):
        assert found.shape == wanted.shape
        found = found.reindex_like(wanted)
    if isinstance(wanted, str | bool):
        assert found == wanted
    else:
        found, wanted = (np.asarray(each, dtype=float) for each in (found, wanted))
        assert_allclose(found, wanted, rtol=1e-7, atol=1e-13, equal_nan=False)


def public_functions():
    for public in (getattr(ap, name) for name in ap.__all__):
        if inspect.isfunction(public):
            yield public
        elif inspect.isclass(public):
            names = [name for name in dir(public) if not name.startswith("_")]
            is_model = hasattr(public, "fit")  # users construct nothing else
            for name in names + ["__init__"] * is_model:
                member = inspect.getattr_static(public, name)
                member = getattr(member, "__func__", member)
                if inspect.isfunction(member) and "pandas" not in member.__module__:
                    yield member


def open_arguments(function):
    """Those that may be a Series or a frame, as far as the signature tells."""
    for name, parameter in inspect.signature(function).parameters.items():
        hint = parameter.annotation
        if hint is parameter.empty:
            is_open = parameter.default in (None, parameter.empty)
        else:
            is_open = re.search(r"(?<!str, )\bAny\b|ArrayLike|pd\.", str(hint))
        owner = function.__qualname__
        if is_open and not {name, owner, f"{owner}({name})"} & NO_LABELS:
            yield name


def holds_labels(value):
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        return any(map(holds_labels, value))
    return isinstance(value, pd.Series | pd.DataFrame) or holds_labels(
        getattr(value, "args", [])
    )


@pytest.mark.filterwarnings("ignore:el_test currently returns")
def test_every_argument_that_takes_labels_is_in_the_table():
    functions = set(public_functions())
    untried = {f: set(open_arguments(f)) for f in map(inspect.unwrap, functions)}
    # Labels reach the outermost function, which may pass on arrays to the one it wraps.
    by_code = {f.__code__: inspect.unwrap(f) for f in [*functions, *untried]}

    def watch(frame, event, _):
        if event == "call" and frame.f_code in by_code:
            given = dict(frame.f_locals)
            function = by_code[frame.f_code]
            if callable(given.get("method")):  # a decorator, whose code many share
                function = inspect.unwrap(given["method"])
                positional = inspect.signature(function).parameters
                given = dict(zip(positional, (None, *given["args"]), strict=False))
                given |= frame.f_locals.get("options", {})
            names = untried.get(function, set())
            names -= {name for name in names if holds_labels(given.get(name))}

    previous = sys.getprofile()
    sys.setprofile(watch)
    try:
        for case in CASES.values():
            case(unshuffled)
    finally:
        sys.setprofile(previous)
    missing = [f"{f.__qualname__}({n})" for f, names in untried.items() for n in names]
    assert not missing, "Add to CASES or NO_LABELS: " + ", ".join(sorted(missing))
