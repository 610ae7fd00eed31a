"""show and report."""

import click

from corrcompute.cli.frame import printable


@click.command()
@click.argument("out")
@click.argument("structure", metavar="[ID]", required=False)
@click.option("--top", type=click.IntRange(0), default=50, show_default=True, help="0 shows all.")
@click.option("--by", metavar="TAG", help="Show the totals for each value of a tag instead.")
def show(out: str, structure: str | None, top: int, by: str | None) -> None:
    """Print the ranking in OUT, or explain one structure."""
    if structure is not None and by is not None:
        raise click.UsageError("Give an ID or --by, not both.")
    from corrcompute.cli.explain import print_structure
    from corrcompute.cli.ranking import print_ranking, print_totals
    from corrcompute.formats.results.reader import open_results

    results = open_results(out)
    if structure is not None:
        print_structure(results, structure)
    elif by is not None:
        print_totals(results, by)
    else:
        print_ranking(results, top or len(results.summary))


@click.command()
@click.argument("out")
def report(out: str) -> None:
    """Write OUT/report.html anew from the results."""
    import tempfile
    from pathlib import Path

    from corrcompute.formats.results.folder import REPORT, entry
    from corrcompute.formats.results.reader import open_results
    from corrcompute.report import write_report

    results = open_results(out)
    target = entry(results.location, REPORT)
    with tempfile.TemporaryDirectory() as scratch:
        write_report(results, page := Path(scratch, REPORT))
        target.write(page.read_bytes())
    click.echo(printable(target))
