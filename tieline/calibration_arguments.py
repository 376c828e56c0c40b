"""The flags and the printed result that `calibrate` and `calibrate-rig` share."""

import argparse
import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.output_files import check_writable
from tieline.arguments import add_force
from tieline.console import Outcome, number, table

if TYPE_CHECKING:
    from analysis.calibration.fitting import Fit

_STATED = {
    "reference_uncertainty": ("U", "the reference's own standard uncertainty, such as 0.01K"),
    "full_scale": ("VALUE", "a bridge's full scale, such as 7bar"),
    "excitation": ("VOLTS", "a bridge's excitation during the calibration, such as 10V"),
    "probe_pressure": ("P", "the gas pressure at a CO2 probe during the calibration"),
    "probe_temperature": ("T", "the gas temperature at a CO2 probe during the calibration"),
    "zero_signal": ("READING", "a CO2 probe's output with no CO2, if not 0, such as 4mA"),
    "sensor": ("NAME", "the sensor's name or serial number, for the record"),
    "standard": ("NAME", "the reference instrument's name, for the record"),
}


def add_calibration_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model",
        default="polynomial",
        choices=["polynomial", "callendar-van-dusen", "bridge", "4-20mA", "co2-probe"],
    )
    parser.add_argument("--degree", type=int, default=1, metavar="N", help="default: 1")
    for name, (metavar, text) in _STATED.items():
        parser.add_argument(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
    parser.add_argument("--date", type=_date, help="of the calibration (default: today)")
    parser.add_argument("--due", type=_date, help="of the next one (default: a year later)")
    parser.add_argument("-o", "--out", type=Path, metavar="RECORD", help="save the record (TOML)")
    parser.add_argument("--plot", type=Path, metavar="FIGURE", help="curve, residuals and bands")
    add_force(parser)


def _date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"write '{text}' as year-month-day") from None


def stated_arguments(args: argparse.Namespace) -> dict[str, Any]:
    """What the user stated, by the names of `Request`."""
    names = ["model", "degree", "date", "due", *_STATED]
    return {name: value for name in names if (value := getattr(args, name)) is not None}


def check_outputs(args: argparse.Namespace) -> None:
    if args.out:
        check_writable(args.out, force=args.force)
    if args.plot:
        from analysis.reports.figures import check_figure_path

        check_figure_path(args.plot)
        check_writable(args.plot, force=args.force)


def save_and_describe(fit: "Fit", args: argparse.Namespace) -> Outcome:
    from tieline.api.calibration import CalibrationResult

    result, record = CalibrationResult(fit), fit.calibration
    names = list(record.curve.names[: len(result.coefficients)])
    data = {
        "model": record.model,
        "method": record.method,
        "names": names,
        "coefficients": result.coefficients,
        "stderr": result.stderr,
        "covariance": result.covariance,
        "residual_sd": result.residual_sd,
        "r_squared": fit.r_squared,
        "mean_error_percent": fit.mean_error_percent,
        "hysteresis": None if fit.pairs.rising is None else record.hysteresis,
        "advised_degree": fit.advised_degree,
        "reading_range": record.reading_range,
        "reading_unit": record.reading_unit,
        "unit": record.unit,
        "simulated": record.simulated,
    }
    rows = zip(names, result.coefficients, result.stderr, strict=True)
    low, high = record.reading_range or (None, None)
    lines = [
        f"{record.sensor}: {record.model}, {record.method} fit to {len(record.points)} "
        f"{'simulated ' * record.simulated}points",
        _equation(record.curve.equation, len(names)),
        *table(["", "value", "stderr"], [(n, f"{c:.10g}", f"{u:.3g}") for n, c, u in rows]),
        f"residual sd   {result.residual_sd:.3g} {record.unit}   (R^2 {fit.r_squared:.7f})",
        f"valid for readings from {number(low)} to {number(high)} {record.reading_unit}",
    ]
    if fit.pairs.rising is not None:
        lines.append(f"hysteresis    {record.hysteresis:.3g} {record.unit}")
    if fit.mean_error_percent is not None:
        lines.append(f"mean error of the uncalibrated readings: {fit.mean_error_percent:.2f} %")
    if args.out:
        result.save(args.out, force=args.force)
        lines.append(f"Saved {args.out}, due {record.due}.")
    if args.plot:
        result.plot(args.plot, force=args.force)
    return Outcome(data, [line.rstrip() for line in lines], fit.warnings)


def _equation(equation: str, count: int) -> str:
    """A polynomial is printed about zero, like its coefficients."""
    if "origin" not in equation:
        return equation
    terms = ["c0", "c1 reading", *(f"c{power} reading^{power}" for power in range(2, count))]
    return "reference = " + " + ".join(terms)
