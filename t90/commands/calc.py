"""The analysis, on a lab's own tables."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from schemas.errors import Refusal
from t90.commands.options import HERE, File, Folder, Json, Plot, date_order, group, number
from t90.commands.tables import reads_a_table

if TYPE_CHECKING:
    from t90.calc import Answer

app = group("Calculate and check, from a table of your own. No lab folder is needed.")
Point = Annotated[str, typer.Option(help="The fixed point, as in Al.")]


def _give(answer: "Answer", as_json: bool, plot: Path | None) -> None:
    from t90.output import report

    if plot and answer.charts:
        from submit.render.figures import save_picture

        save_picture(answer.charts, plot)
    report(as_json, answer.data, answer.parts, answer.findings)


@app.command()
@reads_a_table
def w(
    file: File,
    industrial: Annotated[bool, typer.Option("--industrial", help="Allow the W of less pure platinum.")] = False,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Mean W and range of each set of repeats. Columns: thermometer, point, and r_ohm, r_tpw_ohm or w."""
    from t90.calc import fixed_points

    _give(fixed_points.w(file, industrial), as_json, plot)


@app.command()
@reads_a_table
def budget(
    file: File,
    k: Annotated[float | None, number("The coverage factor, instead of Student's t.", 0.1, 100)] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Combine a budget. Columns: component, type, and u, or value, distribution, divisor, sensitivity; dof."""
    from t90.calc import budgets

    _give(budgets.budget(file, k), as_json, plot)


@app.command()
@reads_a_table
def cvd(file: File, plot: Plot = None, as_json: Json = False) -> None:
    """Callendar-Van Dusen coefficients, and the shape check. Columns: t_c, and r_ohm or w; nominal_c, expanded_c."""
    from t90.calc.cvd import cvd

    _give(cvd(file), as_json, plot)


@app.command()
@reads_a_table
def cells(
    file: File,
    point: Point,
    reference: Annotated[str | None, typer.Option(help="The reference cell's name in the table.")] = None,
    depth_transfer: Annotated[float | None, number("The sensor's depth in the transfer cell, in mm.", 0, 2000)] = None,
    depth_reference: Annotated[float | None, number("Its depth in the reference cell, in mm.", 0, 2000)] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Transfer cell minus reference cell. Columns: thermometer, cell, r_ohm."""
    from t90.calc import fixed_points

    _give(fixed_points.cells(file, point, reference, depth_transfer, depth_reference), as_json, plot)


@app.command()
@reads_a_table
def coefficients(
    file: File,
    subrange: Annotated[int, typer.Option(help="1 to 11; 8 is 0 °C to Zn, 4 is Ar to the TPW.")],
    least_squares: Annotated[bool, typer.Option("--least-squares", help="Fit every row in the range.")] = False,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """ITS-90 deviation coefficients. Columns: point or t_c, and r_ohm, with a TPW row; u_mk."""
    from t90.calc import calibration

    _give(calibration.coefficients(file, subrange, least_squares), as_json, plot)


@app.command()
@reads_a_table
def convert(
    file: File,
    certificate: Annotated[
        Path, typer.Option(metavar="C.toml", help="r_tpw_ohm, a8, b8 and the like, or r0_ohm, a, b, c.")
    ],
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Resistance to temperature, or back. Column: r_ohm or t_c."""
    from t90.calc import calibration

    _give(calibration.convert(file, certificate), as_json, plot)


@app.command()
@reads_a_table
def immersion(file: File, point: Point, plot: Plot = None, as_json: Json = False) -> None:
    """An immersion profile against theory. Columns: height_mm or height_cm, r_ohm."""
    from t90.calc import fixed_points

    _give(fixed_points.immersion(file, point), as_json, plot)


@app.command()
@reads_a_table
def plateau(
    file: File,
    point: Annotated[str | None, typer.Option(help="The fixed point; needed with r_ohm.")] = None,
    melt: Annotated[bool | None, typer.Option("--melt/--freeze", show_default="from the curve")] = None,
    day_first: Annotated[bool | None, typer.Option("--day-first/--month-first", help="How to read 03/04/2026.")] = None,
    value: Annotated[str | None, typer.Option(metavar="COLUMN", help="The column of readings.")] = None,
    time: Annotated[str | None, typer.Option(metavar="COLUMN", help="The column of times.")] = None,
    date: Annotated[str | None, typer.Option(metavar="COLUMN", help="That of dates, if they stand apart.")] = None,
    zone: Annotated[str | None, typer.Option(help="That of its stamps, if summer time begins or ends.")] = None,
    interval: Annotated[float | None, number("Seconds between rows, if it has no times.", 0, 1e6)] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """The features of a freeze or melt, from any log. Columns: time; r_ohm, t_c or dt_mk."""
    from schemas.tables.logs.times import Timing
    from schemas.tables.logs.zones import zone_named
    from t90.calc.plateau import plateau

    named = {role: header for role, header in (("time", time), ("date", date), ("value", value)) if header}
    timing = Timing(date_order(day_first), zone_named(zone) if zone else None, None, interval, is_relative=True)
    _give(plateau(file, point, melt, named, timing), as_json, plot)


@app.command()
@reads_a_table
def radiance(
    file: File,
    wavelength: Annotated[float | None, number("In nm, unless there is a column wavelength_nm.", 300, 3000)] = None,
    point: Annotated[str, typer.Option(help="The blackbody: Ag, Au or Cu.")] = "Ag",
    reference_c: Annotated[
        float | None, number("A reference lamp's radiance temperature, in its place.", 500, 3000)
    ] = None,
    emissivity: Annotated[float, number("The blackbody's.", 0.5, 1)] = 1,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Tables A and B of a lamp. Column: ratio; current_a, current_set_a, base_c, k_per_k, size_of_source, linearity."""
    from t90.calc import lamps

    _give(lamps.radiance(file, wavelength, point, reference_c, emissivity), as_json, plot)


@app.command()
@reads_a_table
def consensus(
    file: File,
    method: Annotated[
        Literal["mean", "weighted-mean", "median", "dersimonian-laird", "mandel-paule"] | None,
        typer.Option(show_default="all, side by side"),
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """A reference value, and each laboratory's difference from it. Columns: lab, value, u; dof, include."""
    from t90.calc.consensus import reference_value

    _give(reference_value(file, method), as_json, plot)


@app.command()
@reads_a_table
def impurities(file: File, point: Point, plot: Plot = None, as_json: Json = False) -> None:
    """A cell's assay as a budget component. Columns: element, and amount_umol_per_mol or mass_ppm; <0.4 is a limit."""
    from t90.calc import evidence

    _give(evidence.impurities(file, point), as_json, plot)


@app.command()
@reads_a_table
def noise(
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="A log, at even intervals.")] = None,
    value: Annotated[str | None, typer.Option(metavar="COLUMN", help="Its column of readings.")] = None,
    run: Annotated[int | None, typer.Option(help="A run of the logbook, in place of a file.")] = None,
    lab: Folder = HERE,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """The Allan deviation, and how many readings are worth taking."""
    from t90.calc import evidence

    if file and run is None:
        return _give(evidence.noise_of_log(file, value), as_json, plot)
    if file or run is None:
        raise Refusal("Give a FILE, or --run N.")
    from db.reading import load_run
    from t90.lab import Lab

    with Lab(lab).logbook() as book:
        return _give(evidence.noise_of_run(load_run(book, run)), as_json, plot)
