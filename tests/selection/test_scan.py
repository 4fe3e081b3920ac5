import io
import itertools
import pickle
import pickletools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import special

from sm_assetpricing import DataWarning, FactorScan, MarketModel, scan_factors
from tests.benchmarks.speed import peak_bytes
from tests.helpers import support

THREE = ["SMB", "HML", "Mom"]


def subsets(names):
    sizes = range(len(names) + 1)
    return [list(each) for k in sizes for each in itertools.combinations(names, k)]


def probabilities(scan, names):
    return np.array([scan.probability(each) for each in subsets(names)])


def made_up(seed, nobs=90, count=6):
    rng = np.random.default_rng(seed)
    mixing = np.eye(count) + 0.3 * rng.standard_normal((count, count))
    values = 0.03 * rng.standard_normal((nobs, count)) @ mixing + 0.007
    return pd.DataFrame(values, columns=[f"f{each}" for each in range(count)])


def literal_log_factor(data, base, kept, left_out, scale):
    """From the two regressions that a model consists of, up to a constant."""

    def log_det(y, given):
        """Of the cross products of y's residuals."""
        root = np.linalg.qr(np.column_stack([given, y]), mode="r")
        return 2 * np.log(np.abs(np.diag(root)[given.shape[1] :])).sum()

    n, both = len(data) - len(base), data[base + kept].to_numpy()
    # The alphas' normal prior is one more observation, of zero, on the constant.
    design = np.column_stack([np.ones(len(data)), data[base]])
    design = np.vstack([design, np.eye(1, design.shape[1]) / np.sqrt(scale)])
    y = np.vstack([data[kept], np.zeros((1, len(kept)))])
    return (
        -len(kept) / 2 * (log_det(design, design[:, :0]) + np.log(scale))
        - (n - len(left_out)) / 2 * log_det(y, design)
        - len(left_out) / 2 * log_det(both, both[:, :0])
        - n / 2 * log_det(data[left_out], both)
    )


def test_reference_values_with_the_market_fixed(data):
    scan = scan_factors(data[THREE], base=data["MktRF"])
    expected = {
        "HML + Mom": (0.7741079470851949, 26.988145282360524),
        "SMB + HML + Mom": (0.2258910971161528, 25.756486963944607),
        "Mom": (7.619602843686738e-07, 13.156817828089988),
        "SMB + Mom": (1.8272382010718566e-07, 11.728899227153173),
        "HML": (7.695481583631555e-09, 8.561556743312995),
        "SMB + HML": (3.4172590170136782e-09, 7.749762166735325),
        "(none)": (1.4723089532015682e-12, 0.0),
        "SMB": (3.346892207489461e-13, -1.481384761962627),
    }
    top = scan.top(100)
    assert top["factors"].tolist() == list(expected)
    assert_allclose(top.iloc[:, 1:], list(expected.values()), rtol=1e-9)
    inclusion = [0.2258912832575666, 0.9999990553140883, 0.9999999888854523]
    assert_allclose(scan.inclusion[THREE], inclusion, rtol=1e-9)
    assert scan.factors() == ["MktRF", "HML", "Mom"]
    assert scan.factors(7) == ["MktRF"]
    assert scan.probability(scan.factors()) == top.loc[1, "probability"]


def test_reference_values_without_a_base(data):
    scan = scan_factors(data[["MktRF", *THREE]], scale=0.02)
    expected = [0.9999992422070229, 0.32743997408928754, 0.9999994902038969]
    assert_allclose(scan.inclusion[:3], expected, rtol=1e-9)
    assert_allclose(scan.probability([]), 5.225531213806741e-16, rtol=1e-9)


def test_against_quadrature_of_the_marginal_likelihoods(data):
    scan = scan_factors(100 * data[["MktRF", "HML"]][:24], scale=0.3)
    logs = [-127.62350867683848, -125.43711995316089, -128.2295313976167, -126.31440005]
    found = probabilities(scan, ["MktRF", "HML"])
    assert_allclose(found, special.softmax(logs), rtol=1e-7)


@pytest.mark.parametrize("closeness", [1, 1e-5])
def test_against_each_model_s_own_regressions(closeness):
    data, base, names = made_up(1), ["f0", "f1"], ["f2", "f3", "f4", "f5"]
    data["f3"] = data["f2"] + closeness * data["f3"]
    logs = [
        literal_log_factor(data, base, kept, [x for x in names if x not in kept], 0.05)
        for kept in subsets(names)
    ]
    found = probabilities(scan_factors(data, base, scale=0.05), names)
    assert_allclose(found, special.softmax(logs), rtol=1e-7)


@pytest.mark.parametrize("scale", [None, 0.004])
def test_all_against_none_is_the_odds_of_harvey_and_zhou(data, scale):
    assets, base = data[support.INDUSTRIES], data[support.FF3]
    scan = scan_factors(assets, base, scale=scale, risk_free=data["RF"])
    results = MarketModel(assets, base, risk_free=data["RF"]).fit()
    odds = scan.probability([]) / scan.probability(support.INDUSTRIES)
    assert_allclose(odds, results.posterior_odds("normal", scale=scale).odds, rtol=1e-9)


@pytest.mark.filterwarnings("ignore:The returns seem to be in different units")
@given(
    seed=st.integers(0, 1000),
    powers=st.lists(st.floats(-4, 4), min_size=6, max_size=6),
    signs=st.lists(st.sampled_from([-1, 1]), min_size=6, max_size=6),
    order=st.permutations(range(6)),
    options=st.sampled_from([{"base": "f0"}, {"scale": 0.03}]),
)
def test_leverage_and_order_change_no_probability(seed, powers, signs, order, options):
    data = made_up(seed)
    levered = (data * signs * 10.0 ** np.array(powers)).iloc[:, list(order)]
    plain, other = (scan_factors(each, **options) for each in (data, levered))
    names = list(plain.inclusion.index)
    expected = probabilities(plain, names)
    assert_allclose(expected.sum(), 1)
    assert_allclose(probabilities(other, names), expected, rtol=1e-8)
    assert_allclose(other.inclusion[names], plain.inclusion, rtol=1e-8)


@given(st.lists(st.sets(st.integers(1, 5), min_size=2), min_size=1, max_size=3))
def test_alternatives_rule_models_out_and_keep_the_others_odds(positions):
    data, groups = made_up(2), [{f"f{i}" for i in each} for each in positions]
    names = list(data.columns[1:])
    scan = scan_factors(data, "f0", alternatives=groups)
    allowed = [all(len(g & {*each}) < 2 for g in groups) for each in subsets(names)]
    expected = probabilities(scan_factors(data, "f0"), names) * allowed
    expected /= expected.sum()
    holds = np.array([[name in each for each in subsets(names)] for name in names])
    assert_allclose(probabilities(scan, names), expected)
    assert_allclose(scan.inclusion, holds @ expected)
    assert scan.n_models == len(scan.top(100)) == sum(allowed)
    priors = scan.summary().as_frame()["prior_probability"]
    assert_allclose(priors, holds @ np.array(allowed, float) / sum(allowed))


def test_every_way_to_give_the_factors(data):
    expected = scan_factors(data[THREE], data["MktRF"]).inclusion
    raw = data[THREE].add(data["RF"], axis=0).add_prefix("raw")
    for scan in [
        scan_factors(data[["MktRF", *THREE]], base="MktRF"),
        scan_factors(data[[*THREE, "MktRF"]], base=pd.Index(["MktRF"])),
        scan_factors(data[THREE][::-1], data[["MktRF"]].assign(const=1.0)),
        scan_factors(data[THREE].to_numpy(), data["MktRF"].tolist()),
        scan_factors(raw, data["MktRF"], risk_free=data["RF"]),
        scan_factors(data[THREE], data["MktRF"], alternatives=[]),
        FactorScan.from_formula(". ~ MktRF", data[["MktRF", *THREE]]),
    ]:
        assert_allclose(scan.inclusion, expected)
    options = {"scale": 0.02, "alternatives": ["HML", "Mom"]}
    alone = FactorScan.from_formula("SMB + HML + Mom ~ 1", data, **options)
    assert alone.n_models == 6
    assert_allclose(alone.inclusion, scan_factors(data[THREE], **options).inclusion)


def test_sensitivity_repeats_the_scan(data):
    data, pair = data[["MktRF", *THREE]][-240:], {"alternatives": ["HML", "Mom"]}
    table = scan_factors(data, "MktRF", sharpe_multiple=1.7, **pair).sensitivity()
    assert table.index.tolist() == [1.25, 1.5, 1.7, 2, 3]
    other = scan_factors(data, "MktRF", sharpe_multiple=3, **pair)
    assert_allclose(table.loc[3, THREE].astype(float), other.inclusion)
    assert table.loc[3].tolist()[:2] == other.top(1).loc[1].tolist()[:2]
    by_scale = scan_factors(data, scale=0.02).sensitivity()
    assert_allclose(by_scale.index, [0.005, 0.01, 0.02, 0.04, 0.08])
    assert_allclose(
        by_scale.iloc[0, 2:].tolist(), scan_factors(data, scale=0.005).inclusion
    )


def test_a_common_scale_is_that_of_the_largest_allowed_model(data):
    gain = (2**2 - 1) * data["MktRF"].mean() ** 2 / data["MktRF"].var(ddof=0)
    for alternatives, largest in ((None, 3), (["HML", "Mom"], 2)):
        options = {"base": data["MktRF"], "alternatives": alternatives}
        scan = scan_factors(data[THREE], sharpe_multiple=2, scale="common", **options)
        same = scan_factors(data[THREE], scale=gain / largest, **options)
        for each in (scan, pickle.loads(pickle.dumps(scan))):
            assert_allclose(probabilities(each, THREE), probabilities(same, THREE))
    with pytest.raises(ValueError, match="Did you mean 'common'"):
        scan_factors(data[THREE], data["MktRF"], scale="comon")
    with pytest.raises(ValueError, match="Without a base"):
        scan_factors(data[THREE], scale="common")


def test_the_summary_says_when_the_winner_depends_on_the_scale():
    verdicts = set()
    for seed in range(8):
        scans = [scan_factors(made_up(seed), "f0", scale=s) for s in (None, "common")]
        winners = [each.top(1).loc[1].tolist()[:2] for each in scans]
        differ = winners[0][0] != winners[1][0]
        for scan, (name, probability) in zip(scans, winners[::-1], strict=True):
            text = " ".join(scan.summary().as_text().split())
            assert ("best model depends on the prior" in text) == differ
            assert (
                f"it is {name}, with probability {probability:.3f}" in text
            ) == differ
            assert scan.sensitivity([1.5]).iloc[0].tolist()[-2:] == [name, probability]
        row = scans[0].sensitivity(scales=[0.01, "common"]).loc["common"]
        assert row.tolist()[:2] == winners[1]
        verdicts.add(differ)
    assert verdicts == {True, False}


def test_extreme_priors_reach_their_limits(data):
    vague = scan_factors(data[THREE], data["MktRF"], sharpe_multiple=1e300)
    assert vague.probability([]) == 1
    narrow = scan_factors(data[THREE], scale=1e-300)
    assert_allclose(narrow.inclusion, 0.5)
    assert "can hardly tell" in " ".join(narrow.top().as_text().split())
    assert "hardly" not in vague.top().as_text()


def test_summary_and_plot(data):
    data = data.rename(columns={"HML": "$H&L_%"})
    data.iloc[0, data.columns.get_loc("SMB")] = np.nan
    candidates = data[["SMB", "$H&L_%", "Mom"]]
    scan = scan_factors(candidates, data["MktRF"], missing="drop")
    results = MarketModel(candidates, data["MktRF"], missing="drop").fit()
    summary = scan.summary(percent=True, annualize=True)
    assert_allclose(summary.as_frame()["alpha"], 1200 * results.alpha)
    assert_allclose(summary.as_frame()["tvalue"], results.tvalues.loc["alpha"])
    assert_allclose(summary.as_frame()["probability"], scan.inclusion)
    assert "1 dropped" in summary.as_text()
    assert r"\$H\&L\_\%" in summary.as_latex()
    ax = scan.plot().axes[0]
    assert [bar.get_width() for bar in ax.patches] == sorted(scan.inclusion)[::-1]
    assert ax.get_yticklabels()[-1].get_text() == "SMB"
    pyplot.close(ax.figure)


def test_a_saved_scan_holds_only_python_s_own_types(data):
    scan = FactorScan.from_formula(
        "SMB + HML + Mom ~ MktRF",
        data,
        sharpe_multiple=np.float64(2),
        alternatives=np.array([["SMB", "HML"]]),
    )
    file = io.BytesIO()
    scan.save(file)
    words = " ".join(str(each[1])[:60] for each in pickletools.genops(file.getvalue()))
    assert "numpy" not in words
    assert "pandas" not in words
    file.seek(0)
    assert FactorScan.load(file).summary().as_csv() == scan.summary().as_csv()
    newer = scan.__getstate__() | {"format": 99}
    with pytest.raises(ValueError, match="newer"):
        pickle.loads(pickle.dumps(scan)).__setstate__(newer)


def test_too_many_candidates_raise_before_any_work():
    many = made_up(0, 40, 25)

    def work():
        with pytest.raises(ValueError, match="at most 24 candidates"):
            scan_factors(many, scale=0.02)

    assert peak_bytes(work) < 1e6


def test_bad_factors_are_named(data):
    three, market = data[THREE], data["MktRF"]
    cases = {
        "'Sum' is a linear combination of SMB, Mom": three.eval("Sum = SMB + Mom"),
        "'Twice' is a linear combination of MktRF": three.assign(Twice=2 * market),
        "'Flat' is constant": three.assign(Flat=0.01),
        "both in the base and among the candidates: MktRF": three.join(market),
        "missing values.*HML": three.assign(HML=three["HML"].shift()),
        "dates differ": three[1:],
        "no candidates": three[[]],
    }
    for message, candidates in cases.items():
        with pytest.raises(ValueError, match=message):
            scan_factors(candidates, market)
    with pytest.raises(ValueError, match="Too few periods: 4.*at least 5"):
        scan_factors(three[:4], market[:4])


def test_suspect_factors_draw_a_warning(data):
    three = data[THREE]
    cases = {
        "exactly zero: HML": three.assign(HML=three["HML"] - three["HML"].mean()),
        "RF looks like the risk-free rate": three.join(data["RF"]),
        "prices": three.assign(HML=100 * (1 + three["HML"]).cumprod()),
    }
    for message, candidates in cases.items():
        with pytest.warns(DataWarning, match=message):
            scan = scan_factors(candidates, data["MktRF"])
        assert message in " ".join(scan.summary().as_text().split())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"base": None}, "Without a base.*scale="),
        ({"base": "Market"}, "base names 'Market'"),
        ({"sharpe_multiple": 1}, "must exceed 1"),
        ({"sharpe_multiple": 2, "scale": 0.1}, "only one"),
        ({"scale": 0}, "positive"),
        ({"alternatives": [["HML", "hml"]]}, "Did you mean 'HML'"),
        ({"alternatives": ["HML", "MktRF"]}, "not among the candidates"),
        ({"alternatives": [["HML"], ["Mom"]]}, "two candidates or more"),
        ({"alternatives": {"HML": "Mom"}}, "list of groups"),
    ],
)
def test_bad_options(data, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        scan_factors(data[["MktRF", *THREE]], **({"base": "MktRF"} | options))


def test_bad_questions(data):
    scan = scan_factors(data[THREE], scale=0.02)
    cases = {
        "there are 8 models": lambda: scan.factors(9),
        "at least 1": lambda: scan.top(0),
        "not among the factors": lambda: scan.probability(["RMW"]),
        "Without a base": lambda: scan.sensitivity([2]),
        "Give one": lambda: scan.sensitivity([2], scales=[0.1]),
        "no prior": lambda: scan.sensitivity(scales=[]),
        "after the tilde": lambda: FactorScan.from_formula("SMB ~ 1", data, base="Mom"),
    }
    for message, call in cases.items():
        with pytest.raises((TypeError, ValueError), match=message):
            call()
