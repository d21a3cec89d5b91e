"""The most PV power on cases/pv20.yaml, by SLSQP on a power flow of its own. Prints optimum.json."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from numpy.typing import NDArray
from scipy.optimize import minimize

Reals = NDArray[np.float64]
Phasors = NDArray[np.complex128]

CASE: dict[str, Any] = yaml.safe_load((Path(__file__).parents[3] / "cases/pv20.yaml").read_text())
FIRST: dict[str, int] = {bus["id"]: 3 * k for k, bus in enumerate(CASE["buses"])}
NOMINAL_V = 400 / np.sqrt(3)
NO_LOAD = np.tile(
    CASE["sources"][0]["v_pu"] * NOMINAL_V * np.exp(-2j * np.pi / 3 * np.arange(3)),
    len(FIRST),
)


def impedances() -> Phasors:
    """The bus impedance matrix, with the first bus held."""
    y = np.zeros((len(NO_LOAD), len(NO_LOAD)), complex)
    for line in CASE["lines"]:
        kind = CASE["line_types"][line["type"]]
        r, x = kind["r_ohm_per_km"], kind["x_ohm_per_km"]
        z = [[complex(r[max(i, j)][min(i, j)], x[max(i, j)][min(i, j)]) for j in range(3)] for i in range(3)]
        nodes = [FIRST[line[end]] + k for end in ("from", "to") for k in range(3)]
        y[np.ix_(nodes, nodes)] += np.kron([[1, -1], [-1, 1]], np.linalg.inv(z) / line["length_km"])
    whole = np.zeros_like(y)
    whole[3:, 3:] = np.linalg.inv(y[3:, 3:])
    return whole


Z = impedances()


def voltages_pu(step: int, kva: Phasors) -> Reals:
    """Every node's voltage, for the power of each inverter phase."""
    power = np.zeros(len(NO_LOAD), complex)
    for load in CASE["loads"]:
        for phase, mw in load["p_mw"].items():
            factor = CASE["profiles"][load["profile"]][step]
            power[FIRST[load["bus"]] + "abc".index(phase)] -= (
                1e6 * factor * complex(mw, load["q_mvar"][phase])
            )
    power[[FIRST[one["bus"]] + k for one in CASE["inverters"] for k in range(3)]] += 1e3 * kva
    v = NO_LOAD
    for _ in range(200):
        v, before = NO_LOAD + Z @ np.conj(power / v), v
        if np.abs(v - before).max() < 1e-12:
            return np.abs(v) / NOMINAL_V
    raise ArithmeticError("the power flow does not converge")


def optimum(step: int, v_max_pu: float) -> dict[str, float]:
    """The best of five starts."""
    inverters = CASE["inverters"]
    available = np.array([one["p_kw"] * CASE["profiles"][one["profile"]][step] for one in inverters])
    rating = np.repeat([one["kva"] / 3 for one in inverters], 3)
    tangent = np.repeat([np.tan(np.arccos(one["pf_min"])) for one in inverters], 3)

    def room(x: Reals) -> Reals:
        p, q = np.split(x, 2)
        v = voltages_pu(step, p + 1j * q)
        left = available - p.reshape(-1, 3).sum(axis=1)
        band = [1e3 * (v_max_pu - v), 1e3 * (v - 0.9)]
        return np.concatenate([*band, left, tangent * p - q, tangent * p + q, rating - np.hypot(p, q)])

    found: list[float] = []
    for seed in range(5):
        share = np.random.default_rng(seed).uniform(0.2, 0.8, len(rating))
        result = minimize(
            lambda x: -x[: len(rating)].sum(),
            np.concatenate([share * np.repeat(available / 3, 3), np.zeros(len(rating))]),
            method="SLSQP",
            constraints={"type": "ineq", "fun": room},
            options={"maxiter": 300, "ftol": 1e-8},
        )
        if result.success and room(result.x).min() > -1e-5:
            found.append(-result.fun)
    return {
        "step": step,
        "v_max_pu": v_max_pu,
        "available_kw": round(available.sum(), 5),
        "uncontrolled_pu": round(voltages_pu(step, np.repeat(available / 3, 3) + 0j).max(), 7),
        "delivered_kw": round(max(found), 5),
    }


if __name__ == "__main__":
    rows = [json.dumps(optimum(step, limit)) for limit in (1.1, 1.06) for step in (44, 46, 48, 50, 52)]
    print("[\n  " + ",\n  ".join(rows) + "\n]")
