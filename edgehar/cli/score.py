"""Score a model or a profile on labelled recordings.

The recordings go through the real runtime, which is asked once a second wherever one label has
lasted a window and a second. `unknown` and silence are wrong. The score says how the model will
serve new people only if it never trained on these.

Example:
  edgehar score labelled.csv --map sitting=still,jogging=running
  edgehar score new_people.csv --model runs/first
  edgehar score mine.csv --profile me.profile --json
"""

import argparse
import json
from functools import partial

from edgehar.cli.common_options import add_json, add_model_options, model_arguments, pairs_of
from edgehar.cli.reading_options import add_reading_options, reading_options
from edgehar.scoring.recordings import score
from edgehar.views.scorecard import confusion_table, headline, people_table


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", nargs="+", metavar="DATA", help="tables, or folders of them")
    parser.add_argument(
        "--map",
        action="extend",
        type=partial(pairs_of, example="sitting=still"),
        default=[],
        metavar="LABEL=ACTIVITY,...",
        help="which of the model's activities is right for a label; join several with |",
    )
    add_json(parser, "print JSON in place of tables")
    add_model_options(parser)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> None:
    options = model_arguments(args) | vars(reading_options(args))
    card = score(args.data, labels=dict(args.map), **options)
    if args.json:
        print(json.dumps(card.to_dict()))
        return
    parts = [people_table(card)] if len(card.people) > 1 else []
    parts += [confusion_table(card), headline(card, "answers")]
    if len(card.recalls) < len(card.confusion):
        parts.append("To score a label that the model lacks, add --map LABEL=ACTIVITY.")
    print("\n\n".join(parts))
