"""The `edge` command. Each subcommand imports what it needs, after the environment is set."""

from __future__ import annotations

import argparse
import io
import logging
import math
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from edge.errors import HeatcastError
from edge.version import version

if TYPE_CHECKING:
    from edge.service.config.gateway_file import Config

BAD_CONFIGURATION = 78
"""EX_CONFIG of sysexits.h. The systemd unit does not restart on it."""
_MQTT_OPTIONS = {  # by the key of [mqtt] that each sets: its type, its value's name and its help
    "host": (str, "HOST", "default: 127.0.0.1"),
    "port": (int, "PORT", "default: 1883, or 8883 with TLS"),
    "username": (str, "NAME", None),
    "password_file": (Path, "FILE", "it holds only the password"),
    "ca_file": (Path, "FILE", "turns TLS on"),
    "cert_file": (Path, "FILE", "a client certificate"),
    "key_file": (Path, "FILE", "its key"),
    "transport": (str, "tcp|websockets", None),
    "path": (str, "/mqtt", "for WebSockets"),
    "protocol": (str, "auto|5|3.1.1", None),
}
_ANSWER_OPTIONS = ("heat", "outdoor", "flow", "supply", "return")


def main(arguments: Sequence[str] | None = None) -> int:
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "ORT_DISABLE_TELEMETRY"):
        os.environ[name] = "1"  # read when numpy and ONNX Runtime are first imported
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.version:
        print(f"heatcast {version()}")
        return 0
    if options.command is None:
        parser.error("choose a command: init, run, check, accept, history or replay")
    try:
        return int(options.command(options))
    except HeatcastError as error:
        print(error, file=sys.stderr)
        return BAD_CONFIGURATION if options.command is _run else 1
    except KeyboardInterrupt:
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="edge", description="The heatcast gateway.", allow_abbrev=False)
    parser.add_argument("--version", action="store_true", help="show the release and exit")
    parser.set_defaults(command=None)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    summaries = {
        _init: "listen to the broker and write the gateway file; publish nothing",
        _run: "forecast every quarter hour and publish the setpoint",
        _check: "test the gateway file, the model, the broker and the readings; publish nothing",
        _accept: "tell the running gateway that the readings which it doubts are true",
        _history: "write the gateway's log as files for `trainer fit` and `edge replay`",
        _replay: "issue forecasts from a history file, as the gateway would have",
    }
    init, run, check, accept, history, replay = parsers = [
        commands.add_parser(command.__name__[1:], help=summary, description=summary, allow_abbrev=False)
        for command, summary in summaries.items()
    ]
    for command, its_parser in zip(summaries, parsers, strict=True):
        its_parser.set_defaults(command=command)
    _add_init_options(init)
    for live in (run, check, history):
        live.add_argument("--config", type=Path, required=True, metavar="gateway.toml")
        live.add_argument("--state-dir", type=Path, metavar="FOLDER", help="in place of the file's state_dir")
    accept.add_argument("subject", choices=("heat", "outdoor"))
    accept.add_argument("--config", type=Path, required=True, metavar="gateway.toml")
    accept.set_defaults(state_dir=None)
    check.add_argument("--wait", type=_seconds, default=10, metavar="SECONDS", help="for silent topics (default: 10)")
    history.add_argument("--out", type=Path, required=True, metavar="history.csv")
    history.add_argument("--weather", type=Path, metavar="weather.csv", help="also write the forecasts as issued")
    replay.add_argument("model", type=Path, metavar="model.onnx")
    replay.add_argument("history", type=Path, metavar="history.csv")
    replay.add_argument("--from", dest="first", required=True, metavar="TIME", help="the first issue time, ISO 8601")
    replay.add_argument("--until", required=True, metavar="TIME", help="the last issue time")
    replay.add_argument("--every", required=True, metavar="SPAN", help="such as 15min, 7h or 1d (a local day)")
    replay.add_argument("--weather", type=Path, metavar="weather.csv", help="forecasts as issued; else as observed")
    replay.add_argument("--no-adaptive", action="store_true", help="use the model as fitted, without learning")
    replay.add_argument("--out", type=Path, required=True, metavar="forecasts.csv")
    return parser


def _add_init_options(init: argparse.ArgumentParser) -> None:
    init.add_argument("--out", type=Path, default=Path("gateway.toml"), metavar="gateway.toml")
    init.add_argument("--topic", action="append", metavar="FILTER", help="to listen to; repeatable (default: '#')")
    init.add_argument("--wait", type=_seconds, default=60, metavar="SECONDS", help="how long to listen (default: 60)")
    init.add_argument("--model", type=Path, metavar="model.onnx", help="default: that name, beside the gateway file")
    init.add_argument("--site", default="", metavar="NAME", help="default: the model's, or else the folder's name")
    init.add_argument("--state-dir", type=Path, metavar="FOLDER")
    init.add_argument("--yes", "-y", action="store_true", help="take the proposed answers without asking")
    init.add_argument("--force", action="store_true", help="replace the gateway file if there is one")
    broker = init.add_argument_group("the broker")
    for key, (kind, value_name, text) in _MQTT_OPTIONS.items():
        broker.add_argument(f"--{key.replace('_', '-')}", type=kind, metavar=value_name, help=text)
    broker.add_argument("--tls", action="store_const", const=True, help="with the system's authorities")
    answers = init.add_argument_group(
        "answers, for what the messages do not tell",
        "WORDS is any part of a reading's line that tells it from the others, or none. A UNIT may have a factor, as in "
        "'0.1 degC', and one of energy means a counter. Flow, supply and return stand in place of heat.",
    )
    for name in _ANSWER_OPTIONS:
        answers.add_argument(f"--{name}", default="", metavar="WORDS")
        answers.add_argument(f"--{name}-unit", default="", metavar="UNIT")


def _seconds(text: str) -> float:
    with suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError("give a number of seconds, as in 300")


def _init(options: argparse.Namespace) -> int:
    from edge.service.commissioning.setup.init import Options, init

    logging.disable()
    given = vars(options)
    answers = {name: given[name].strip() for name in _ANSWER_OPTIONS}
    answers |= {f"{name}-unit": given[f"{name}_unit"].strip() for name in _ANSWER_OPTIONS}
    mqtt = {key: given[key] for key in (*_MQTT_OPTIONS, "tls") if given[key] is not None}
    plain = {key: given[key] for key in ("out", "site", "model", "state_dir", "yes", "force")}
    init(Options(mqtt=mqtt, topic_filters=options.topic or ["#"], wait_s=options.wait, answers=answers, **plain), _show)
    return 0


def _show(line: str) -> None:
    """At once, also through a pipe, since a long wait may follow."""
    print(line, flush=True)


def _config(options: argparse.Namespace) -> Config:
    from edge.service.config.gateway_file import read_config

    config = read_config(options.config)
    return replace(config, state_dir=options.state_dir) if options.state_dir else config


def _run(options: argparse.Namespace) -> int:
    from edge.errors import BrokenLibraryError
    from edge.service.run import run

    stamp = "" if "JOURNAL_STREAM" in os.environ else "%(asctime)s "
    logging.basicConfig(level=logging.INFO, format=f"{stamp}%(levelname)s %(message)s")
    try:
        run(_config(options))
    except BrokenLibraryError as error:  # not the configuration's fault, so systemd is to try again
        print(error, file=sys.stderr)
        return 1
    return 0


def _check(options: argparse.Namespace) -> int:
    from edge.service.commissioning.check import check

    logging.disable()  # the report says it all
    check(_config(options), options.wait, _show)
    return 0


def _accept(options: argparse.Namespace) -> int:
    from edge.service.accept import accept

    logging.disable()
    print(accept(_config(options), options.subject))
    return 0


def _history(options: argparse.Namespace) -> int:
    from edge.service.storage.history import write_history_files

    print(write_history_files(_config(options), options.out, options.weather), file=sys.stderr)
    return 0


def _replay(options: argparse.Namespace) -> int:
    from edge.replay import replay_files

    times = options.first, options.until, options.every
    summary = replay_files(
        options.model, options.history, *times, options.out, options.weather, not options.no_adaptive
    )
    print(summary, file=sys.stderr)
    return 0
