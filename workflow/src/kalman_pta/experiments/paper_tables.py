"""The paper's tables of priors and of pulsars."""

import math
from collections.abc import Sequence

import pandas as pd

from kalman_pta.io.text.config import Config
from kalman_pta.io.text.tables import latex_number, latex_text
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.physics.wandering import GAMMA, paper_sigma, shannon_cordes_sigma

Latex = tuple[list[str], list[list[str]]]

_TURN = 2 * math.pi
_SYMBOLS = {
    "omega": r"$\Omega$",
    "phi0": r"$\Phi_0$",
    "h0": "$h_0$",
    "chirp_mass": r"$\mathcal{M}$",
    "f0": r"$f_{\rm em}(t_1)$",
    "f1": r"$\dot{f}_{\rm em}(t_1)$",
}
_UNITS = {"Msun": r"$M_\odot$", "s^-3/2": "s$^{-3/2}$", "s^-1": "s$^{-1}$"}


def priors_table(settings: Config) -> pd.DataFrame:
    source, priors = settings["source"], settings["priors"]
    joint = settings["method"] == "joint"
    spin_prior = "uniform within 1000 catalogue errors" if joint else "fixed at the table's value"
    mass = "chirp_mass", source["chirp_mass"] or 0, "Msun", "log-uniform", *priors["chirp_mass"]
    rows = [
        ("omega", source["omega"], "rad/s", "log-uniform", *priors["omega"]),
        ("alpha", source["alpha"], "rad", "uniform", 0, _TURN),
        ("delta", source["delta"], "rad", "cosine", -_TURN / 4, _TURN / 4),
        ("psi", source["psi"], "rad", "uniform", 0, _TURN / 4),
        ("phi0", source["phi0"], "rad", "uniform", 0, _TURN),
        ("h0", source["h0"], "", "log-uniform", *priors["h0"]),
        ("iota", source["iota"], "rad", "sine", 0, _TURN / 2),
        *([mass] if settings["model"] == "binary" else []),
        ("f0", None, "Hz", spin_prior, None, None),
        ("f1", None, "Hz/s", "flat" if settings["free_slope"] else spin_prior, None, None),
        ("sigma", settings["sigma"], "s^-3/2", "log-uniform", *priors["sigma"]),
        ("gamma", GAMMA, "s^-1", "fixed", None, None),
    ]
    return pd.DataFrame(rows, columns=["parameter", "injected", "unit", "prior", "lower", "upper"])


def priors_latex(table: pd.DataFrame) -> Latex:
    rows = [
        [
            _SYMBOLS.get(name, rf"$\{name}$"),
            "each pulsar's own" if pd.isna(injected) else latex_number(injected),
            _UNITS.get(unit, unit),
            prior,
            *map(latex_number, bounds),
        ]
        for name, injected, unit, prior, *bounds in table.itertuples(index=False)
    ]
    return ["Parameter", "Injected", "Unit", "Prior", "Lower", "Upper"], rows


def pulsars_table(pulsars: Sequence[Pulsar], sigma: float | None) -> pd.DataFrame:
    return (
        pd.DataFrame(pulsars)
        .iloc[:, :6]
        .assign(
            shannon_cordes_sigma=[shannon_cordes_sigma(pulsar) for pulsar in pulsars],
            injected_sigma=[paper_sigma(pulsar) if sigma is None else sigma for pulsar in pulsars],
        )
    )


def pulsars_latex(table: pd.DataFrame) -> Latex:
    header = ["Name", f"{_SYMBOLS['f0']} (Hz)", f"{_SYMBOLS['f1']} (Hz/s)"]
    header += [r"$\alpha$ (deg)", r"$\delta$ (deg)", "$d$ (kpc)", r"$\sigma$ (s$^{-3/2}$)"]
    rows = table.drop(columns="shannon_cordes_sigma").itertuples(index=False)
    return header, [[latex_text(name), *map(latex_number, values)] for name, *values in rows]
