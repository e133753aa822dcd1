"""Reads what TestOtherProgramsRead wrote with cmdstanpy, stansummary and ArviZ, and compares it with the plain CSV."""

import glob
import os
import subprocess

import arviz
import cmdstanpy
import numpy as np
import pandas as pd
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

MODELS = ["linear", "binomial", "poisson", "mixed", "probit"]


def plain(run: str, *names: str) -> np.ndarray:
    """Returns the draws of some quantities, a column for each."""
    return pd.read_csv(f"{run}.csv", float_precision="round_trip")[list(names)].to_numpy()


def pooled(array: np.ndarray) -> np.ndarray:
    return np.asarray(array).reshape(-1, *array.shape[2:])


def matrix() -> np.ndarray:
    return plain("nuts", *(f"M[{i},{j}]" for i in (1, 2) for j in (1, 2, 3))).reshape(-1, 2, 3)


def check_stan() -> None:
    fits, means = {}, {}
    for run in ["nuts", "imported", *MODELS]:
        files = sorted(glob.glob(f"{run}_*.csv"))
        fits[run] = cmdstanpy.from_csv(files)
        program = os.path.join(os.environ["CMDSTAN"], "bin", "stansummary")
        subprocess.run([program, "--sig_figs=12", f"--csv_filename=summary-{run}.csv", *files],
                       check=True, timeout=120, stdout=subprocess.DEVNULL)
        means[run] = pd.read_csv(f"summary-{run}.csv", comment="#", index_col=0)["Mean"]
    assert_array_equal(fits["nuts"].stan_variable("M"), matrix())
    assert_array_equal(fits["nuts"].stan_variable("v"), plain("nuts", "v[1]", "v[2]"))
    assert_array_equal(fits["nuts"].method_variables()["energy__"].T.ravel(), plain("nuts", "energy__")[:, 0])
    assert_array_equal(fits["imported"].stan_variable("a"), [1, 2, 4, 3])
    for run, name, heading in [("nuts", "L[2,1]", "L_2_1"), ("nuts", "site[Zürich]", "site_Zürich"),
                               *((model, "leaf.width", "leaf_width") for model in MODELS)]:
        assert_array_equal(fits[run].stan_variable(heading), plain(run, name)[:, 0])
        assert_allclose(means[run][heading], plain(run, name).mean(), rtol=1e-9)
    assert_allclose([[means["nuts"][f"M[{i},{j}]"] for j in (1, 2, 3)] for i in (1, 2)], matrix().mean(0), rtol=1e-9)
    assert "Processing complete" in fits["nuts"].diagnose()


def check_arrays() -> None:
    fit = arviz.from_zarr("nuts.zarr")
    posterior = fit.posterior
    assert posterior["M"].dims == ("chain", "draw", "M_dim_0", "M_dim_1") and posterior["M"].shape == (2, 300, 2, 3)
    assert_array_equal(pooled(posterior["M"]), matrix())
    for name, values in {
        "M[2,1]": posterior["M"].sel(M_dim_0=2, M_dim_1=1),
        "site[Zürich]": posterior["site"].sel(site_dim_0="Zürich"),
        "year[2019]": posterior["year"].sel(year_dim_0=2019),
        "L[2,1]": posterior["L"].sel(L_dim_0=2, L_dim_1=1),
        "leaf.width": posterior["leaf.width"],
        "(Intercept)": posterior["(Intercept)"],
        "I(x/2)": posterior["I(x_2)"],
        "draw": posterior["draw_2"],
        "energy__": fit.sample_stats["energy"],
        "treedepth__": fit.sample_stats["tree_depth"],
        "divergent__": fit.sample_stats["diverging"],
        "accept_stat__": fit.sample_stats["acceptance_rate"],
    }.items():
        assert_array_equal(pooled(values), plain("nuts", name)[:, 0], err_msg=name)
    assert posterior["L"].sel(L_dim_0=1, L_dim_1=2).isnull().all() and fit.sample_stats["diverging"].dtype == bool
    summary = arviz.summary(fit, var_names=["M"], round_to="none")
    assert_allclose(summary.loc["M[1, 2]", "mean"], matrix()[:, 0, 1].mean())
    assert_array_equal(arviz.from_zarr("imported.zarr").posterior["a"], [[1, 2, 4, 3]])


def check_model(model: str) -> None:
    """Works out the law of each observation afresh, with SciPy."""
    data = pd.read_csv("data.csv").dropna()
    eta = plain(model, "(Intercept)") + plain(model, "leaf.width") * data["leaf.width"].to_numpy()
    if model in ("mixed", "probit"):
        eta += plain(model, *(f"g[{level}]" for level in data["g"]))
    response, law = {
        "linear": lambda: ("y", stats.norm(eta, plain(model, "sigma"))),
        "mixed": lambda: ("y", stats.norm(eta, plain(model, "sigma"))),
        "binomial": lambda: ("k", stats.binom(data["n"].to_numpy(), stats.logistic.cdf(eta))),
        "poisson": lambda: ("k", stats.poisson(np.exp(eta))),
        "probit": lambda: ("ok", stats.bernoulli(stats.norm.cdf(eta))),
    }[model]()
    fit = arviz.from_zarr(f"{model}.zarr")
    observed = fit.observed_data[response]
    assert_array_equal(observed, data[response])
    assert_array_equal(observed["row"], data.index + 1)
    density = law.logpdf if response == "y" else law.logpmf
    assert_allclose(pooled(fit.log_likelihood[response]), density(observed.to_numpy()), rtol=1e-8, atol=1e-10)
    residuals = pooled(fit.posterior_predictive[response]) - law.mean()
    assert (np.abs(residuals.sum(0)) < 5 * np.sqrt(law.var().sum(0))).all(), model
    excess = residuals**2 - law.var()
    assert abs(excess.mean()) < 5 * excess.std() / np.sqrt(excess.size), model
    assert np.isfinite(arviz.loo(fit).elpd)


check_stan()
check_arrays()
for each in MODELS:
    check_model(each)
