"""`coupler report` and `coupler compare`."""

from pathlib import Path
from typing import Annotated, TypeAlias

import typer

OnePlot: TypeAlias = Annotated[
    str, typer.Option("--plot", metavar="NAME", help="Save only this plot.", show_default=False)
]
PlotFolder: TypeAlias = Annotated[
    Path | None, typer.Option("--plots", metavar="DIR", help="Also save every plot in this folder.")
]
PlotFormat: TypeAlias = Annotated[
    str, typer.Option("--format", metavar="png|svg|pdf", help="The format of saved plots.")
]


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="An output folder.")],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A page, or one plot as .png, .svg or .pdf. [default: DIR/report.html]",
        ),
    ] = None,
    observations: Annotated[
        str | None,
        typer.Option(metavar="TABLE", help='`year` and summary columns to lay over; "" for none.'),
    ] = None,
    plot: OnePlot = "",
    plots: PlotFolder = None,
    plot_format: PlotFormat = "png",
) -> None:
    """Write a page of plots and tables about a run or an ensemble."""
    from coupler.report import write_report

    file = write_report(
        folder, out, observations=observations, plot=plot, plots=plots, plot_format=plot_format
    )
    print(file)


def compare(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR DIR...", help="Output folders, the baseline first.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A page, one plot, or the table as .csv. [default: comparison.html]",
        ),
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option("--column", metavar="NAME", help="A summary column to show. May be repeated."),
    ] = None,
    plot: OnePlot = "",
    plots: PlotFolder = None,
    plot_format: PlotFormat = "png",
) -> None:
    """Lay runs over each other, and tabulate their differences from the first."""
    from coupler.report import write_comparison
    from coupler.report.blocks import Table, number_text

    file, differences = write_comparison(
        folders, out, columns=columns or (), plot=plot, plots=plots, plot_format=plot_format
    )
    names = list(dict.fromkeys(each.column for each in differences))
    rows = [
        (
            each.column if each.run == differences[0].run else "",
            each.run,
            each.mean,
            number_text(each.mean_difference, signed=True),
            each.last_year,
            number_text(each.last_year_difference, signed=True),
        )
        for each in sorted(differences, key=lambda each: names.index(each.column))
    ]
    print(Table(["column", "run", "mean", "difference", "last year", "difference"], rows))
    print(file)
