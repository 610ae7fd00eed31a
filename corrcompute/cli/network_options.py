"""The options of the network method. Each is None or False unless it is given.

`NetworkSettings` checks them, so that a flow's parameters get the same checks.
"""

from collections.abc import Callable

import click

from corrcompute.cli.options import Command


def _range_option(name: str, text: str) -> Callable[[Command], Command]:
    return click.option(name, type=float, nargs=2, metavar="LOW HIGH", help=text)


_OPTIONS = (
    click.option("--states", type=int, help="Network: of each parent.  [default: 50]"),
    click.option("--child-states", type=int, help="Network: of each child.  [default: 60]"),
    click.option(
        "--child-ranges",
        type=click.Choice(["common", "own"]),
        help="Network: one range for all children, or one each.  [default: common]",
    ),
    _range_option("--surface-range", "Network: the prior of Cs, in the unit of the chloride."),
    _range_option("--diffusion-range-m2-s", "Network: the prior of D."),
    _range_option("--acceleration-range", "Network: the prior of that factor.  [default: 1 6]"),
    click.option(
        "--two-step", is_flag=True, help="Network: Cs from the shallowest slices first, then D."
    ),
    click.option(
        "--reading-cov",
        type=float,
        help="Network: the relative error that it allows a reading.  [default: 0]",
    ),
    click.option(
        "--cell-samples",
        type=int,
        help="Network: samples for each combination of parent states.  "
        "[default: 256; 32 with the acceleration factor]",
    ),
)


def network_options(command: Command) -> Command:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
