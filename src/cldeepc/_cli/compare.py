"""compare."""

import argparse


def configure(parser: argparse.ArgumentParser) -> None: ...


def run(args: argparse.Namespace) -> None:
    raise NotImplementedError
