"""`trainer demo`: the whole product on a simulated building."""

from pathlib import Path
from typing import Annotated

import typer

from trainer.cli.fit import fit
from trainer.cli.model import export
from trainer.cli.score import score
from trainer.cli.terminal import with_progress_bar


def demo(
    out: Annotated[Path, typer.Option(help="The folder to leave the demo's files in.")] = Path("heatcast-demo"),
) -> None:
    """Simulate a building, fit and export a model, run the real gateway on it for some days, and score them."""
    from edge.formats.csv_forms import write_history_csv
    from edge.formats.model_file import import_runtime
    from trainer.demo import example
    from trainer.demo.comparison import comparison
    from trainer.demo.live import HOST, play

    import_runtime()  # before anything is written
    history_file, site_file = out / example.HISTORY_FILE, out / example.SITE_FILE
    run, model = out / example.RUN_FOLDER, out / example.MODEL_FILE
    with example.demo_folder(out):
        typer.echo(f"1. Simulating {example.HISTORY_DAYS} winter days of an office. Nothing here is measured data.")
        history, live = example.simulate_example()
        write_history_csv(history_file, history)
        site_file.write_text(example.SITE_TOML, encoding="utf-8")
        (out / example.GATEWAY_FILE).write_text(example.gateway_toml(), encoding="utf-8")

        typer.echo("\n2. Fitting one family and the yardstick, as `trainer fit` does with all of them.")
        fit([history_file], site_file, run, family=["persistence", "pseudo-dynamic"], jobs=1)

        typer.echo("\n3. Exporting the model, as `trainer export` does.")
        export(run, model)

        typer.echo(f"\n4. Running `edge run` for {example.LIVE_DAYS} simulated days, with an MQTT broker on {HOST}.\n")
        quarters = with_progress_bar(play(model, live, out / example.STATE_FOLDER), "Quarter hours", len(live))
        typer.echo(comparison(live, list(quarters)))
        typer.echo(
            f"\nThe files in {out} are a starting point for your own building:\n"
            f"  {example.HISTORY_FILE:<13} the form of a meter history (`trainer init` reads other exports)\n"
            f"  {example.SITE_FILE:<13} name, time zone and holidays\n"
            f"  {example.RUN_FOLDER + '/':<13} the fit, with its report and the learnt schedule\n"
            f"  {example.MODEL_FILE:<13} the model, for the gateway\n"
            f"  {example.GATEWAY_FILE:<13} the gateway's broker and topics\n"
            f"  {example.STATE_FOLDER + '/':<13} what the gateway logged and learnt"
        )

        typer.echo("\n5. Scoring those days, as `trainer score` does. Open the page in a browser.")
        score([out / example.STATE_FOLDER], out / example.SCORE_FILE)
