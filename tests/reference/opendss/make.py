"""Records OpenDSS's answer for each script in this folder, as NAME.csv. Run it here."""

from pathlib import Path

import opendssdirect  # type: ignore[import-untyped]

for script in sorted(Path.cwd().glob("*.dss")):
    # `Clear` would keep the frequency and the earth model of the script before.
    dss = opendssdirect.NewContext()
    for command in [
        f'redirect "{script}"',
        "set tolerance=1e-10 maxiterations=500 maxcontroliter=100",
        "solve",
    ]:
        dss.Text.Command(command)
    assert dss.Solution.Converged(), script
    volts = dss.Circuit.AllBusVolts()
    with script.with_suffix(".csv").open("w") as table:
        print("bus,node,re_v,im_v", file=table)
        for k, name in enumerate(dss.Circuit.AllNodeNames()):
            place = name.replace(".", ",")
            print(f"{place},{volts[2 * k]:.6f},{volts[2 * k + 1]:.6f}", file=table)
