"""Run the papers' experiments, and write an HTML report of which claims hold."""

import argparse
from pathlib import Path

from zoomstudio.cli.console import progress_bar, say
from zoomstudio.files.picture.picture import printable
from zoomstudio.files.write.atomic import refuse_existing, write_text

_DEFAULT_NAME = "zoomstudio-report.html"


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, default=Path(_DEFAULT_NAME), help=f"a file or folder; default {_DEFAULT_NAME}"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace an existing report")


def run(arguments: argparse.Namespace) -> int:
    """Tests every claim. One that does not hold is reported, and the status is still 0."""
    path = arguments.output / _DEFAULT_NAME if arguments.output.is_dir() else arguments.output
    refuse_existing(path, arguments.overwrite)
    from zoomstudio.experiments.report import PAPERS, as_html, verdict  # slow to import

    claims, outcomes = [(paper.title, claim) for paper in PAPERS for claim in paper.claims], []
    with progress_bar() as progress:
        for number, (title, claim) in enumerate(claims):
            if number == 0 or title != claims[number - 1][0]:
                say(title)
            finding = claim.test()
            outcomes.append((title, claim, finding))
            say(f"  {verdict(finding):<15}{claim.statement}\n{'':<17}{finding.measured}")
            progress((number + 1) / len(claims))
    write_text(path, as_html(outcomes), arguments.overwrite)
    say(f"{sum(finding.holds for *_, finding in outcomes)} of {len(outcomes)} claims hold. Report: {printable(path)}")
    return 0
