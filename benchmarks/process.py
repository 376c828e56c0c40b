"""The process models beside their papers' figures, and the time the slurry unit takes."""

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

import CoolProp.CoolProp as coolprop
import numpy as np
import pandas as pd

from models.errors import CalculationError
from tieline.api import process

EXAMPLES = Path(__file__).parent.parent / "tieline" / "examples"
CRITICAL = {"methanol": {"Tc": 512.6, "Pc": 80.9e5}, "benzene": {"Tc": 562.2, "Pc": 48.9e5}}
WAGNER_BAR = {
    "methanol": [0.16965, 3.539, 10.905, 58.081],
    "benzene": [0.12659, 1.796, 4.711, 19.529],
}
# Wang (2004): four values of a, then four of b. The NaN is a row that solves nothing.
TUNED = {
    "II.1, case 1": (
        [280, 264, np.nan, 225, *[45.6] * 4],
        [490, 486, 482, 470, *[82.8] * 4],
    ),
    "II.1, case 2": (
        [371, 337, 309, 236, 62.7, 61.3, 59.2, 48.9],
        [628, 601, 579, 520, 109.9, 107.1, 104.4, 95.1],
    ),
    "II.1, case 3": (
        [229, 243, 249, 238, 36.3, 39.7, 41.9, 46.4],
        [442, 465, 469, 460, 73.6, 78.3, 79.6, 80.0],
    ),
    "II.2": (
        [206, 227, 238, 219, 32.4, 36.9, 39.8, 42.3],
        [439, 459, 463, 456, 73.0, 77.1, 78.6, 79.1],
    ),
    "II.3, `wang`": (
        [227, 236, 238, 216, 35.9, 38.8, 40.5, 42.2],
        [443, 462, 465, 452, 73.8, 77.8, 78.9, 78.4],
    ),
}
# Table V.4, in per cent, for supply and inlet temperatures in K.
BURNER_CASES = ((300, 1750), (1000, 1750), (300, 2000), (1000, 2000))
BURNER_CONVERSIONS = {
    ("lean", "hydrogen"): "35.4, 23.0, 86.2, 75.6",
    ("rich", "hydrogen"): "8.9, 0.5, 76.9, 43.6",
    ("lean", "methane"): "34.7, 22.5, 85.7, 75.8",
    ("rich", "methane"): "7.7, 0.4, 75.8, 43.2",
}


def show(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for cells in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, cells)) + " |")
    print()


def saturation() -> None:
    columns = []
    for i, (fluid, Zc) in enumerate((("methanol", 0.224), ("benzene", 0.268))):
        data = pd.read_csv(EXAMPLES / f"saturation-{fluid}.csv")
        wagner = data.assign(P_bar=WAGNER_BAR[fluid])
        runs = (
            (wagner, {"case": 1}),
            (wagner, {"case": 2, "rackett": 1 / 3}),
            (data, {}),
            (data, {"rackett": Zc}),
            (data, {"derivatives": "wang"}),
        )
        column = []
        for (table, settings), published in zip(runs, TUNED.values(), strict=True):
            frame = process.tune_saturation(table, **settings, **CRITICAL[fluid]).to_frame()
            ours = np.append(10 * frame.a_SI, 1e6 * frame.b_m3_mol)
            column.append(f"{100 * np.nanmax(np.abs(ours / published[i] - 1)):.2f} %")
        columns.append(column)
    show(["Table", "Methanol", "Benzene"], zip(TUNED, *columns, strict=True))


def reference_power(fluid: str, flow: float, T: float, bars: Sequence[float]) -> float:
    """Isentropic stages from T on CoolProp's reference equations, in kW."""
    work = 0.0
    for P1, P2 in zip(1e5 * np.array(bars), 1e5 * np.array(bars[1:]), strict=False):
        H, S = (coolprop.PropsSI(key, "T", T, "P", P1, fluid) for key in "HS")
        work += coolprop.PropsSI("H", "S", S, "P", P2, fluid) - H
    return abs(flow * work / 1000)


def compression() -> None:
    up, down = [1, 2, 4, 8, 16, 32, 64, 128, 250], [250, 75, 19.6, 5.1, 1]
    rising, falling = ([1e5 * bar for bar in bars[1:-1]] for bars in (up, down))
    air = {"flow": 1.0, "kappa": 1.4, "molar_mass": 0.0288}
    sludge = process.compress(250e5, fuel="CH1.89O0.77", fuel_flow=1.0, stages=rising)
    nitrogen = process.expand(250e5, gas="N2", flow=4.3705, stages=falling, T_between=338.15)
    peer = reference_power("O2", 1.3277, 298.15, up) + reference_power("N2", 4.3705, 298.15, up)
    cases = (
        ("Ideal air, 8 stages", 525.4, process.compress(250e5, stages=rising, **air), None),
        ("Ideal air, 1 stage", 1157.7, process.compress(250e5, stages=1, **air), None),
        ("Air for 1 kg/s of sludge", 2974.6, sludge, peer),
        ("N2 expander", 1989.3, nitrogen, reference_power("N2", 4.3705, 338.15, down)),
    )
    show(
        ["Between 1 and 250 bar", "Published / kW", "Tieline / kW", "Difference", "CoolProp / kW"],
        [
            (
                name,
                published,
                f"{result.power_W / 1000:.1f}",
                f"{result.power_W / 10 / published - 100:+.2f} %",
                "" if reference is None else f"{reference:.1f}",
            )
            for name, published, result, reference in cases
        ],
    )


def pyrolysis() -> None:
    def percent(runs: Iterable, spec: str) -> str:
        return ", ".join(format(100 * run.conversion, spec) for run in runs)

    pure = [process.pyrolysis(T, t) for T in (1600, 2000) for t in (1e-3, 8e-3)]
    rows = [
        ("Methane at 1600 and 2000 K, 1 and 8 ms", "1.4, 4.8, 19.2, 23.4", percent(pure, ".2f"))
    ]
    for (feed, fuel), published in BURNER_CONVERSIONS.items():
        runs = [
            process.pyrolysis(T, 4e-3, feed=feed, burner=fuel, preheat=T0) for T0, T in BURNER_CASES
        ]
        rows.append((f"Table V.4, {feed} gas, {fuel} burner", published, percent(runs, ".1f")))
    show(["Conversion / %", "Published", "Tieline"], rows)

    species = ("CH4", "C2H4", "C2H2", "H2", "H2O")
    pilot = {
        None: ("Table V.7", 0.669, 0.075, "0.200", "0.500", 3.899),
        "reforming": ("Table V.9, first", 0.657, 0.071, 0.108, 0.634, "3.80"),
        "methane-forming": ("Table V.9, second", 0.689, 0.084, 0.108, "0.640", "3.80"),
    }
    table, runs = [("Plant (Table V.8)", 0.669, 0.079, 0.108, 0.631, 3.787)], []
    for reaction, published in pilot.items():
        runs.append(process.pyrolysis(1948, 4e-3, feed="pilot", steam_reaction=reaction))
        ours = (f"{runs[-1].outlet_mol[name]:.3f}" for name in species)
        table += [published, (f"Tieline, {reaction or 'no steam reaction'}", *ours)]
    show(["Pilot run at 1948 K / mol", *species], table)
    worst = max(max(run.atom_imbalance, run.energy_imbalance) for run in pure + runs)
    print(f"Atoms and energy balance to {worst:.0e}.\n")


def slurry_unit() -> None:
    command = [sys.executable, "-m", "tieline", "process", "fischer-tropsch"]
    whole = []
    for _ in range(3):
        start = sum(os.times()[2:4])
        subprocess.run(command, check=True, capture_output=True)
        whole.append(sum(os.times()[2:4]) - start)
    process.fischer_tropsch()
    rows = []
    for reflux, T in ((1, 373), (0.5, 373), (0.5, 423), (0.5, 473), (0.7, 473), (0, 373)):
        start = time.process_time()
        try:
            unit = process.fischer_tropsch(reflux=reflux, T_cooler=T)
        except CalculationError as error:
            rows.append((reflux, T, str(error).partition(":")[0], "", "", "", ""))
            continue
        spent = time.process_time() - start
        streams = (
            f"{3.6e6 * stream['hydrocarbons_kg_s']:.1f} (C{stream['mean_carbon_number']:.0f})"
            if stream["flow_mol_s"]
            else "0"
            for stream in (unit.streams[name] for name in ("gas", "oil", "wax"))
        )
        rows.append((reflux, T, *streams, f"{unit.atom_imbalance:.0e}", f"{spent:.2f}"))
    products = ["Gas / (g/h)", "Oil / (g/h)", "Wax / (g/h)"]
    show(["Reflux", "Cooler / K", *products, "Atom imbalance", "Solve / s"], rows)
    print(f"The whole command, with start-up, takes {min(whole):.1f} s of CPU.")


if __name__ == "__main__":
    saturation()
    compression()
    pyrolysis()
    slurry_unit()
