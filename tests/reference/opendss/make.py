"""Writes expected.csv: OpenDSS's answer for village.dss. Run it in this folder."""

import opendssdirect as dss

for command in [
    "redirect village.dss",
    "set tolerance=1e-10 maxiterations=500",
    "solve",
]:
    dss.Text.Command(command)
assert dss.Solution.Converged()
volts = dss.Circuit.AllBusVolts()
with open("expected.csv", "w") as table:
    print("bus,node,re_v,im_v", file=table)
    for k, name in enumerate(dss.Circuit.AllNodeNames()):
        print(
            f"{name.replace('.', ',')},{volts[2 * k]:.6f},{volts[2 * k + 1]:.6f}",
            file=table,
        )
