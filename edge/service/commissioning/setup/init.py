"""`edge init`: listen to the broker, and write the gateway file. It publishes nothing."""

import os
import re
import shlex
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from edge.errors import HeatcastError
from edge.forecast.model import Manifest
from edge.formats.atomic_write import write_file
from edge.formats.settings import Section
from edge.questions import Answers
from edge.service.commissioning.listening import listening
from edge.service.commissioning.setup.evidence import KINDS
from edge.service.commissioning.setup.gateway_text import gateway_text
from edge.service.commissioning.setup.proposal import Proposer
from edge.service.commissioning.setup.questions import ask, open_questions_text
from edge.service.commissioning.setup.units import Expected, given_unit
from edge.service.commissioning.traffic.messages import Traffic
from edge.service.commissioning.traffic.sources import sources_in
from edge.service.config.gateway_file import Broker, read_broker
from edge.service.models.model_watch import open_model
from edge.signals.payloads.content import printable, quoted
from edge.signals.quarters.measurements import FLOW_INPUTS

_KEY_OF_MQTT = re.compile(r" mqtt\.(host|port|username|tls|transport|path|protocol|[a-z]+_file)\b")
_TOPIC_FILTER = re.compile(r"((\+|[^/+#]*)/)*(\+|#|[^/+#]*)")


@dataclass(frozen=True)
class Options:
    out: Path
    mqtt: Mapping[str, Any]
    """The keys of `[mqtt]` that were given."""
    topic_filters: Sequence[str]
    wait_s: float
    answers: dict[str, str]
    """By option, as in "heat" and "heat-unit"."""
    site: str = ""
    model: Path | None = None
    state_dir: Path | None = None
    yes: bool = False
    force: bool = False


def init(options: Options, show: Callable[[str], None]) -> None:
    _refuse_mistakes(options)
    folder = options.out.absolute().parent
    model = options.model or folder / "model.onnx"
    manifest = open_model(model)[0].manifest if os.path.exists(model) else None  # noqa: PTH110 (never raises)
    site = options.site.strip() or re.sub(r"[/+#]", "-", printable(manifest.site if manifest else folder.name, 100))
    top = _relative({"site": site or "site", "model": model, "state_dir": options.state_dir}, folder)
    mqtt = _relative({"host": "127.0.0.1", **options.mqtt}, folder)
    traffic = _listen(read_broker(Section(mqtt, None, "The options"), top["site"], folder), options, show)
    text = propose(traffic, top, mqtt, manifest, Answers(options.answers, partial(ask, yes=options.yes)), show)
    write_file(options.out, [text])
    show(f"\nWrote {options.out}:\n\n{text}")
    first = "" if manifest else f"put the file from `trainer export` at {model}, then "
    show(f"Next: {first}edge check --config {shlex.quote(str(options.out))}")


def propose(
    traffic: Traffic,
    top: Mapping[str, Any],
    mqtt: Mapping[str, Any],
    manifest: Manifest | None,
    answers: Answers,
    show: Callable[[str], None],
) -> str:
    """The gateway file's text. Raises HeatcastError if questions stay open."""
    if not (sources := sources_in(traffic)):
        latest = [f"\n  {printable(t)}: {quoted(heard[-1].payload)}" for t, heard in traffic.by_topic.items()]
        raise HeatcastError(
            "No message with a number came. Check --topic and the broker's ACL, or give a slow meter longer with "
            f"--wait SECONDS.{''.join(latest[:10])}"
        )
    forecasts = [item for item in traffic.forecast_c_by_topic.items() if item[0].isprintable()]
    weather_topic, forecast_c = forecasts[0] if forecasts else ("", None)
    zone = ZoneInfo(manifest.building.grid.timezone) if manifest else None
    expected = Expected(manifest.known_peak_kw if manifest else 0, forecast_c)
    inputs = Proposer(sources, answers, show, zone, expected).inputs()
    if answers.open:
        raise HeatcastError(open_questions_text(answers.open))
    return gateway_text(top, mqtt, inputs, weather_topic)


def _refuse_mistakes(options: Options) -> None:
    """All that can be told before the wait."""
    out, answers = options.out, options.answers
    if os.path.isdir(out) or not os.access(out.absolute().parent, os.W_OK):  # noqa: PTH112
        raise HeatcastError(f"Cannot write {out}. Give --out a file in a folder that this user may write in.")
    if out.is_file() and out.stat().st_size and not options.force:
        raise HeatcastError(f"{out} is already there. Give another --out, or --force to replace it.")
    if len(options.site) > 100 or not options.site.isprintable() or set(options.site) & set("/+#"):
        raise HeatcastError("--site becomes part of each topic. Give it up to 100 characters, without /, + or #.")
    for topic in options.topic_filters:
        if not (0 < len(topic) <= 1000 and topic.isprintable() and _TOPIC_FILTER.fullmatch(topic)):
            raise HeatcastError(
                f"--topic {quoted(topic)} is no topic filter. Write it as in 'meters/#' or '+/outdoor'."
            )
    if answers.get("heat") and any(answers.get(role) for role in FLOW_INPUTS):
        raise HeatcastError("Give either --heat, or --flow, --supply and --return.")
    for role in KINDS:
        if spelling := answers.get(f"{role}-unit"):
            given_unit(role, spelling)


def _relative(table: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """An option's file name starts at the shell's folder, and the gateway file's at its own."""

    def text(path: Path) -> str:
        path = path.absolute()
        return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()

    return {key: text(v) if isinstance(v, Path) else v for key, v in table.items() if v is not None}


def _listen(broker: Broker, options: Options, show: Callable[[str], None]) -> Traffic:
    traffic, filters = Traffic(), list(dict.fromkeys(options.topic_filters))
    with listening(broker, filters) as listener:
        if listener.failure:
            why = _KEY_OF_MQTT.sub(lambda key: f" --{key[1].replace('_', '-')}", listener.connection.failure)
            raise HeatcastError(f"There is no connection to {listener.connection.address}: {why}.")
        if listener.connection.refused_topics == filters:
            raise HeatcastError("The broker refuses the subscription. Give a --topic that its ACL allows.")
        show(f"Listening to {' '.join(filters)} at {listener.connection.address} for {options.wait_s:g} s.")
        show("Nothing is published. Ctrl-C ends the wait early.")
        with suppress(KeyboardInterrupt):
            for message in listener.messages(lambda waited_s: waited_s >= options.wait_s):
                traffic.add(message, time.time())
    show(f"Heard {traffic.count} messages on {len(traffic.by_topic) + len(traffic.forecast_c_by_topic)} topics.")
    if traffic.overflowed:
        show("That is more than can be looked at. If a sensor is missing below, narrow --topic.")
    return traffic
