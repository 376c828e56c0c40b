"""Storing scans one commit at a time, and loading them, beside QCoDeS and PyMeasure."""

import contextlib
import io
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import qcodes.dataset as qcodes
from pymeasure.experiment import Procedure, Results

from benchmarks.plain_rig import imported_rig
from daq.runs.run import open_run
from daq.runs.writer import RunWriter, start_file
from tieline.api.runs import read_run

NAMES = [f"T{number}" for number in range(16)]
STORED_SCANS = 4000
LOADED_SCANS = 1_000_000 // len(NAMES)
ROUNDS = 5

Scans = list[list[float]]


def store_tieline(path: Path, scans: Scans) -> float:
    """With the summaries and the flush to disk that the logger adds."""
    rig = imported_rig(dict.fromkeys(NAMES, "K"), interval=1)
    start_file(path, rig, software="benchmark", utc=0.0, force=False)
    with contextlib.closing(RunWriter(path)) as writer, open_run(path) as run:
        start = time.perf_counter()
        for t, scan in enumerate(scans):
            writer.add_scan("imported", t, t, scan)
        writer.add_summaries(run, len(scans))
        writer.sync()
        return time.perf_counter() - start


def store_qcodes(path: Path, scans: Scans, *, each: bool = True) -> float:
    """Through DataSet.add_results, which is quicker than a Measurement's data saver."""
    qcodes.initialise_or_create_database_at(path)
    connection = qcodes.connect(path)
    qcodes.new_experiment("benchmark", "none", conn=connection)
    specs = [qcodes.ParamSpec("t", "numeric")]
    specs += [qcodes.ParamSpec(name, "numeric", depends_on=["t"]) for name in NAMES]
    data = qcodes.new_data_set("scans", specs=specs, conn=connection)
    data.mark_started()
    start = time.perf_counter()
    rows = ({"t": t, **dict(zip(NAMES, scan, strict=True))} for t, scan in enumerate(scans))
    for batch in ([row] for row in rows) if each else [list(rows)]:
        data.add_results(batch)
    seconds = time.perf_counter() - start
    data.mark_completed()
    connection.close()
    return seconds


class Scan(Procedure):
    DATA_COLUMNS = ["t", *NAMES]  # noqa: RUF012


def store_pymeasure(path: Path, scans: Scans) -> float:
    """As its Recorder does: a formatted line, flushed to the system but not to the disk."""
    results = Results(Scan(), str(path))
    with path.open("a", encoding="utf-8") as file:
        start = time.perf_counter()
        for t, scan in enumerate(scans):
            file.write(results.format({"t": t, **dict(zip(NAMES, scan, strict=True))}) + "\n")
            file.flush()
        return time.perf_counter() - start


def load_tieline(path: Path) -> np.ndarray:
    return read_run(path, wide=True)[[f"{name} (K)" for name in NAMES]].to_numpy()


def load_tieline_long(path: Path) -> np.ndarray:
    return read_run(path)["value"].to_numpy().reshape(-1, len(NAMES))


def load_qcodes(path: Path) -> np.ndarray:
    with contextlib.closing(qcodes.connect(path)) as connection:
        data = qcodes.load_by_id(1, conn=connection).get_parameter_data()
    return np.column_stack([data[name][name] for name in NAMES])


def load_pymeasure(path: Path) -> np.ndarray:
    return Results.load(str(path), Scan).data[NAMES].to_numpy()


def timed_load(load: Callable[[Path], np.ndarray], path: Path, expected: np.ndarray) -> float:
    start = time.perf_counter()
    loaded = load(path)
    seconds = time.perf_counter() - start
    np.testing.assert_allclose(loaded, expected, rtol=1e-12)
    return seconds


def main() -> None:
    values = np.random.default_rng(0).normal(373.15, 0.01, (LOADED_SCANS, len(NAMES))).round(5)
    scans = values.tolist()
    stores = {"Tieline": store_tieline, "QCoDeS": store_qcodes, "PyMeasure (CSV)": store_pymeasure}
    stored: dict[str, list[float]] = {name: [] for name in stores}
    with tempfile.TemporaryDirectory() as name, contextlib.redirect_stdout(io.StringIO()):
        folder = Path(name)
        for round_ in range(ROUNDS):
            for number, (peer, store) in enumerate(stores.items()):
                stored[peer].append(store(folder / f"{round_}-{number}", scans[:STORED_SCANS]))
        store_tieline(folder / "tieline", scans)
        store_qcodes(folder / "qcodes", scans, each=False)
        store_pymeasure(folder / "pymeasure", scans)
        loads = {
            "Tieline": (load_tieline, folder / "tieline"),
            "Tieline, a row per reading": (load_tieline_long, folder / "tieline"),
            "QCoDeS": (load_qcodes, folder / "qcodes"),
            "PyMeasure (CSV)": (load_pymeasure, folder / "pymeasure"),
        }
        rounds = [{p: timed_load(*how, values) for p, how in loads.items()} for _ in range(ROUNDS)]
        sizes = {peer: path.stat().st_size / 1e6 for peer, (_, path) in loads.items()}
    print(f"Scans of {len(NAMES)} channels; wall time, best of {ROUNDS}.\n")
    print("| | Scans stored per s | Times QCoDeS | A million readings loaded, ms | File, MB |")
    print("|---|---|---|---|---|")
    for peer in loads:
        store = "| | "
        if peer in stored:
            seconds = min(stored[peer])
            store = f"| {STORED_SCANS / seconds:,.0f} | {min(stored['QCoDeS']) / seconds:.1f} "
        load = 1e3 * min(each[peer] for each in rounds)
        print(f"| {peer} {store}| {load:,.0f} | {sizes[peer]:.0f} |")


if __name__ == "__main__":
    main()
