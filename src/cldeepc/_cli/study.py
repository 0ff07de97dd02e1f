"""Reproduce the paper's figures, as NAME.png and NAME.csv. An interrupted study resumes."""

import argparse
from pathlib import Path

from .._studies.main import NAMES, study
from .arguments import numbers


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help=", ".join(NAMES))
    parser.add_argument(
        "--points",
        type=numbers,
        metavar="A,B,...",
        help="variances for noise, p = f for horizon, s for instruments, and otherwise samples "
        "in the window (default: a thin grid)",
    )
    parser.add_argument(
        "--seeds",
        type=int,
        metavar="N",
        help="noise realisations a point (default: 40; 10 for horizon, 5 for instruments)",
    )
    parser.add_argument(
        "--full", action="store_true", help="default to the paper's grid and 120 seeds"
    )
    parser.add_argument("--jobs", type=int, metavar="J", help="processes (default: one a core)")
    parser.add_argument("--dask", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    parser.add_argument(
        "--out", type=Path, default=Path("results"), metavar="DIR", help="default: results"
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress bar")


def run(args: argparse.Namespace) -> None:
    tables = study(
        args.name,
        points=args.points,
        seeds=args.seeds,
        full=args.full,
        jobs=args.jobs,
        dask=args.dask,
        out=args.out,
        progress=not args.quiet,
    )
    for name, table in tables.items():
        print(f"{name}: saved {args.out / name}.png and .csv")
        if name != "correlation":
            brief = table.loc[:, :"seeds"].assign(diverged=table.filter(like="_div").sum(axis=1))
            print(brief.to_string(index=False, float_format="{:.4g}".format), end="\n\n")
