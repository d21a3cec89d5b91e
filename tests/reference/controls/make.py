"""Makes three grids, and solves each with pandapower's controllers and its distributed slack.

Run it in this folder, with pandapower 3 installed. Each JSON file holds a case and pandapower's answers.
"""

import json
import random
from pathlib import Path

import pandapower as pp
from pandapower.control import DiscreteTapControl
from pandapower.control.controller.shunt_control import DiscreteShuntController

BASE_OHM = 220**2 / 100


def make_case(size, seed):
    """A meshed 220 kV ring with a phase shifter, which feeds 110 kV buses through tap changers."""
    draw = random.Random(seed)

    def near(low, high):
        return round(draw.uniform(low, high), 4)

    case = {"trifase": 1, "base_mva": 100, "buses": [], "branches": [], "loads": [], "shunts": []}
    case["buses"] = [{"id": f"H{k}", "kv": 220} for k in range(size)]
    ends = [(k, (k + 1) % size) for k in range(size)] + [(k, (k + 5) % size) for k in range(1, size, 3)]
    for start, end in ends:
        x_pu = near(0.03, 0.08)
        line = {"id": f"L{start}-{end}", "from": f"H{start}", "to": f"H{end}"}
        case["branches"].append(line | {"r_pu": round(x_pu / 7, 5), "x_pu": x_pu, "b_pu": x_pu})
    changer = {
        "moves": "shift",
        "range": [-16, 16],
        "positions": 33,
        "holds": "active-power",
        "band": [70, 95],
    }
    shifter = {"id": "PST", "from": "H0", "to": "H2", "r_pu": 0.001, "x_pu": 0.08, "shift_deg": 1}
    case["branches"].append(shifter | {"tap_changer": changer})
    for k in (k for k in range(size) if k % 4):
        case["buses"].append({"id": f"M{k}", "kv": 110})
        changer = {"moves": "ratio", "range": [0.8875, 1.1125], "positions": 19, "holds": "voltage"}
        changer["band"] = draw.choice([[1.01, 1.035], [0.97, 0.995], [1.06, 1.085]])
        unit = {"id": f"T{k}", "from": f"H{k}", "to": f"M{k}", "r_pu": 0.002, "x_pu": near(0.06, 0.12)}
        case["branches"].append(unit | {"ratio": 1.0, "tap_changer": changer})
        case["loads"].append({"id": f"D{k}", "bus": f"M{k}", "p_mw": near(40, 110), "q_mvar": near(15, 45)})
        if k % 4 == 2:
            steps = {"blocks": [[6, 15]], "band": [1.005, 1.035]}
            case["shunts"].append({"id": f"C{k}", "bus": f"H{k}", "capacitor_mvar": 0, "steps": steps})
    case["generators"] = [
        {
            "id": f"G{k}",
            "bus": f"H{k}",
            "mva": near(500, 900),
            "p_mw": near(150, 220),
            "v_pu": near(1.01, 1.03),
        }
        | {"control": "pv" if k else "slack"}
        for k in range(0, size, 4)
    ]
    return case


def make_net(case):
    net = pp.create_empty_network(sn_mva=100, f_hz=50)
    at = {bus["id"]: pp.create_bus(net, bus["kv"], name=bus["id"]) for bus in case["buses"]}
    for branch in case["branches"]:
        start, end, r_pu, x_pu = at[branch["from"]], at[branch["to"]], branch["r_pu"], branch["x_pu"]
        if "tap_changer" not in branch:
            c_nf = 1e9 * branch["b_pu"] / BASE_OHM / (100 * 3.141592653589793)
            pp.create_line_from_parameters(net, start, end, 1, r_pu * BASE_OHM, x_pu * BASE_OHM, c_nf, 1)
            continue
        taps = {"tap_side": "hv", "tap_neutral": 0, "name": branch["id"]}
        if branch["id"] == "PST":
            taps |= {
                "tap_changer_type": "Ideal",
                "tap_step_degree": 1,
                "tap_pos": 1,
                "tap_min": -16,
                "tap_max": 16,
            }
        else:
            taps |= {
                "tap_changer_type": "Ratio",
                "tap_step_percent": 1.25,
                "tap_pos": 0,
                "tap_min": -9,
                "tap_max": 9,
            }
        sizes = [100, 220, net.bus.vn_kv[end], 100 * r_pu, 100 * abs(complex(r_pu, x_pu)), 0, 0]
        pp.create_transformer_from_parameters(net, start, end, *sizes, **taps)
    for load in case["loads"]:
        pp.create_load(net, at[load["bus"]], load["p_mw"], load["q_mvar"])
    for shunt in case["shunts"]:
        pp.create_shunt(net, at[shunt["bus"]], -15, step=0, max_step=6, name=shunt["id"])
    for unit in case["generators"]:
        role = {"slack": unit["control"] == "slack", "slack_weight": unit["mva"], "name": unit["id"]}
        pp.create_gen(net, at[unit["bus"]], unit["p_mw"], unit["v_pu"], **role)
    return net


class PhaseShifter(pp.control.basic_controller.Controller):
    """pandapower has no controller of a phase shifter. This one takes a step at a time, like its others."""

    def __init__(self, net, unit, band):
        super().__init__(net)
        self.unit, self.band = unit, band

    def wanted(self, net):
        mw, position = net.res_trafo.p_hv_mw[self.unit], net.trafo.tap_pos[self.unit]
        return min(16, max(-16, position + int(mw > self.band[1]) - int(mw < self.band[0])))

    def is_converged(self, net):
        return self.wanted(net) == net.trafo.tap_pos[self.unit]

    def control_step(self, net):
        net.trafo.loc[self.unit, "tap_pos"] = self.wanted(net)


def solve(case, controls, share_slack):
    net = make_net(case)
    bands = {branch["id"]: branch.get("tap_changer", {}).get("band") for branch in case["branches"]}
    for index, name in net.trafo.name.items() if controls else ():
        if name == "PST":
            PhaseShifter(net, index, bands[name])
        else:
            DiscreteTapControl(net, index, *bands[name], side="lv")
    for index in net.shunt.index if controls else ():
        DiscreteShuntController(net, index, vm_set_pu=1.02, tol=0.015, reset_at_init=False)
    pp.runpp(
        net,
        run_control=controls,
        distributed_slack=share_slack,
        tolerance_mva=1e-10,
        numba=False,
        lightsim2grid=False,
    )
    taps = zip(net.trafo.name, net.trafo.tap_pos, strict=True)
    settings = {name: float(tap if name == "PST" else 1 + 0.0125 * tap) for name, tap in taps}
    settings |= dict(zip(net.shunt.name, 15.0 * net.shunt.step, strict=True))
    voltages = net.res_bus[["vm_pu", "va_degree"]].to_numpy().round(10).tolist()
    return {
        "options": {"controls": controls, "share_slack": share_slack},
        "settings": settings if controls else {},
        "voltages": dict(zip(net.bus.name, voltages, strict=True)),
        "p_mw": dict(zip(net.gen.name, net.res_gen.p_mw.round(8), strict=True)),
    }


for seed, size in enumerate([8, 16, 32]):
    case = make_case(size, seed)
    runs = [solve(case, *options) for options in [(True, False), (False, True), (True, True)]]
    Path(f"ring{size}.json").write_text(
        json.dumps({"pandapower": pp.__version__, "case": case, "runs": runs}) + "\n"
    )
