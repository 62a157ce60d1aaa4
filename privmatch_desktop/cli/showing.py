"""A run in the terminal."""

from pathlib import Path
from typing import TYPE_CHECKING

from privmatch_desktop.cli import console

if TYPE_CHECKING:
    from privmatch_desktop.result.run import Run


def show_run(run: "Run", as_json: bool, out: Path | None) -> None:
    from privmatch_desktop.market.lottery import TIE_RULES
    from privmatch_desktop.present import rule_tables, verdicts
    from privmatch_desktop.present.tables import held_back_verdict
    from privmatch_desktop.result.run import result_of

    result = result_of(run)
    if as_json:
        console.warn(verdicts.alarms(result))
        console.say_json(run.summary())
        return
    console.say(f"\n{result.title}")
    if result.guarantee:
        console.say(result.guarantee.status.upper())
    for alarm in verdicts.alarms(result):
        console.say(f"!! {alarm}")
    console.say("\n".join((verdicts.headline(result), *verdicts.remarks(result), "")))
    for verdict in verdicts.verdicts(result):
        console.say(f"  {verdict.word:<9}{verdict.claim}: {verdict.evidence}")
    for frame in (rule_tables.criteria(result), rule_tables.loads(result)):
        if frame is not None:
            console.say()
            console.say_table(frame, most=12)
    if result.guarantee:
        console.say("\n" + "\n".join(filter(None, [*result.guarantee.in_words(), held_back_verdict(result)])))
    if result.mechanism:
        console.say(f"\nTies were broken by {TIE_RULES[result.ties]}, with --seed {result.seed}.")
    if out:
        closing = f"The results are in {out}, and are confidential."
        if result.released:
            closing += f" Publish only {out / 'public'}."
        console.say(closing)
