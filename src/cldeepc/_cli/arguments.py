"""Types of argument that several commands take."""

import argparse


def numbers(text: str) -> list[float]:
    """A,B,... with whole numbers kept whole."""
    try:
        return [int(part) if part.strip().isdecimal() else float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not numbers between commas") from None
