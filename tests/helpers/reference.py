"""Expected values on `datasets.load_french()`, from slow literal code.

Closed forms hold to 1e-9 relative, and those from a numerical search to 1e-5.
"""

# Nine size and value portfolios less RF on MktRF, SMB and HML; last 120 months.
MARKET = {
    "exact": {"statistic": 1.9676221206016153, "pvalue": 0.05000696607089125},
    "wald": {"statistic": 19.67622120601615, "pvalue": 0.02001914470197624},
    "lr": {"statistic": 18.22023548661207, "pvalue": 0.03270270510716855},
    "lm": {"statistic": 16.904427427481394, "pvalue": 0.05023383819252158},
    "bartlett": {"statistic": 16.929635472977047, "pvalue": 0.049829347407660284},
    "gmm analytic HC0": {
        "statistic": 15.138554723837979,
        "df": 9,
        "pvalue": 0.08719975055163634,
    },
    "gmm analytic HAC maxlags=6": {
        "statistic": 9.079679406872511,
        "df": 9,
        "pvalue": 0.42995185205719205,
    },
    "gmm wald HC0": {"statistic": 18.2569058299533, "pvalue": 0.03230729269348257},
    "gmm wald HAC maxlags=6": {
        "statistic": 22.50831393075635,
        "pvalue": 0.007400281173854955,
    },
    "mardia": {"skewness": 13.635298505058001, "kurtosis": 114.22545687862652},
    "bayes, scale=0.001": {
        "lambda_mean": 0.2412383894624316,
        "lambda_std": 0.08623115690768736,
        "odds_normal": 0.6911184220883217,
        "odds_cauchy": 0.6149201387871133,
    },
    "savage odds, prior sample the first 120 months": {
        "unscaled": 2.0420390891382416,
        "efficiency=0.6, sharpe=0.15": 0.1817945007557357,
    },
}

# Twelve industries on Mkt; last 60 months.
ZERO_BETA = {
    "gamma": 0.01873874194629181,
    "statistic": 0.19996657073750812,
    "lr": 13.386105936547779,
    "upper": 0.38868434248412087,
    "omega": 44.22540877263777,
    "pvalue": 0.3643085091612807,
    "lower": 0.10827100850580937,
    "shanken": 0.4820073300247355,
    "gamma 95% set": [-0.00763699560518335, 0.06430252407275155],
    "gmm analytic HC0": {
        "gamma": 0.01643591891334763,
        "statistic": 11.94472414534186,
        "df": 11,
        "pvalue": 0.36781245901235354,
    },
    "gmm analytic HC0, instruments=SMB": {
        "gamma": 0.016435918913371723,
        "statistic": 29.152052485333165,
        "df": 23,
        "pvalue": 0.17532140416606892,
    },
}

# Nine size and value portfolios on Mkt, with SMB and HML zero-cost; all months.
ZERO_COST = {
    "gamma": 0.017407983227830784,
    "statistic": 0.0437632046332191,
    "lr": 36.65000651416521,
    "upper": 1.5529347538940402e-05,
    "omega": 175.6004440657965,
    "pvalue": 1.406531032566818e-05,
    "lower": 1.2870519490543595e-10,
    "shanken": 3.5518888152468306e-05,
    "gmm analytic HAC maxlags=6": {
        "gamma": 0.01778037180740871,
        "statistic": 29.143766544611093,
        "df": 8,
        "pvalue": 0.0002991926694097219,
    },
}

# The same, with SMB zero-cost and HML non-traded.
NONTRADED = {
    "gamma": 0.01744225204982802,
    "statistic": 0.04374979820140072,
    "lr": 36.638524221552814,
    "premia": [0.003443550443049597],
    "upper": 6.3559929919739315e-06,
    "gmm analytic HC0": {
        "gamma": 0.01781715286662279,
        "statistic": 33.63569739117417,
        "df": 7,
        "pvalue": 2.0149615278529802e-05,
    },
}

# Twelve industries less RF; all months.
TANGENCY = {
    "weights": [
        0.6491018567062169,
        0.03233772445097655,
        0.313998005411033,
        0.3148292595666633,
        -0.2675237607809748,
        0.14871334372034636,
        0.07514401607277062,
        0.194326269868601,
        0.16024556216541064,
        0.3163972710161354,
        -0.06621402607783307,
        -0.8713555221193459,
    ],
    "tvalues": [
        1.8236146335240384,
        0.1742512167343061,
        0.7722479295278964,
        1.9270594338762617,
        -0.8938931926939246,
        0.836002546766133,
        0.3735176236302027,
        0.850622779429098,
        0.5670632063561709,
        1.5495134528545993,
        -0.27389205804159883,
        -2.8158729066228276,
    ],
    "equal_weight": {"statistic": 1.8294269075364036, "pvalue": 0.045514511385513406},
}

# Raw S1V1, S1V3 and S1V5 on raw S5V1, S5V3 and S5V5; all months.
SPANNING = {
    "joint": {"statistic": 18.78207012559623, "pvalue": 3.157796247298741e-21},
    "gmv": {"statistic": 15.690268135381187, "pvalue": 6.291460989084959e-10},
}

# (x, nobs, n_assets, n_factors, omega, sf)
SMALLEST_ROOT = [
    (0.2817, 60, 12, 1, 46.28, 0.0857639247867318),
    (0.15, 120, 10, 3, 20, 0.019014172535714642),
    (0.5, 6, 2, 1, 3, 0.04455255367859187),
    (0.9, 29, 25, 3, 50, 0.6393194692158417),
    (0.3, 720, 25, 3, 900, 8.827406802145991e-40),
    (0.6, 720, 100, 5, 1000, 4.921932169533566e-74),
    (0.1953, 60, 12, 1, 0, 0.12344038396261309),
    (0.002, 26000, 25, 3, 200000.0, 0.000777639284826),
]
