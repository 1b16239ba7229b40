"""`edge check`: what the gateway would see, for commissioning. It publishes nothing and writes nothing."""

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, tzinfo
from itertools import combinations
from pathlib import Path
from zoneinfo import ZoneInfo

from edge.errors import BrokenLibraryError, HeatcastError
from edge.forecast.inputs.catalogue import columns_behind
from edge.forecast.model import Manifest, Model
from edge.service.commissioning.findings import FAILED, NOTE, OK, SILENT, Finding
from edge.service.commissioning.live import Live
from edge.service.commissioning.plausibility import plausibility_findings
from edge.service.config.gateway_file import Config
from edge.service.models.model_check import why_not_this_building
from edge.service.models.model_watch import open_model
from edge.service.storage.measurement_log import MeasurementLog
from edge.signals.payloads.content import iso, quoted


def check(config: Config, wait_s: float, show: Callable[[str], None]) -> None:
    """Shows each finding. Raises HeatcastError if any failed; silence alone is no failure, since meters are slow."""
    findings = []
    for finding in _findings(config, wait_s):
        show(f"{finding.verdict:<7}{finding.subject:<12}{finding.text}")
        findings.append(finding)
    if failed := [f"{finding.subject}: {finding.text}" for finding in findings if finding.verdict == FAILED]:
        raise HeatcastError("\n".join(["Mend this, and run the check again:", *failed]))
    if any(finding.verdict == SILENT for finding in findings):
        show("For a silent topic, check its spelling and the broker's ACL, or wait longer with --wait SECONDS.")


def _findings(config: Config, wait_s: float) -> Iterator[Finding]:
    yield Finding(OK, "settings", f"publishes under {config.topic('')}")
    yield from _wiring_findings(config)
    zone: tzinfo = UTC
    main_model = None
    for role, path in (("model", config.model), ("daily_model", config.daily_model)):
        if path is None:
            continue
        try:
            model, _ = open_model(path, daily=role == "daily_model")
        except BrokenLibraryError as error:
            yield Finding(FAILED, "runtime", str(error))
            break
        except HeatcastError as error:
            yield Finding(FAILED, role, str(error))
        else:
            zone = ZoneInfo(model.manifest.building.grid.timezone)
            yield from _model_findings(config, role, model.manifest)
            if role == "model":
                main_model = model
                yield from _building_findings(config, model)
    yield _state_finding(config.state_dir)
    live = Live(config, zone)
    yield from live.findings(wait_s)
    yield from plausibility_findings(live.inputs, config.kwh_per_m3k, main_model, live.forecast_c, live.now_s())


def _wiring_findings(config: Config) -> Iterator[Finding]:
    for name, signal in config.inputs.items():
        if signal.topic.startswith(config.topic("setpoint")):
            yield Finding(FAILED, name, f"{signal.topic} is the gateway's own setpoint. Give the sensor's topic")
    for (name, signal), (other_name, other) in combinations(config.inputs.items(), 2):
        if signal.source == other.source:
            yield Finding(FAILED, other_name, f"it reads the same value as {name}. Check topic, match and path")


def _model_findings(config: Config, role: str, manifest: Manifest) -> Iterator[Finding]:
    until_s = manifest.building.trained_s[1]
    trained = f"trained until {iso(until_s)[:10]}" if until_s else "a start model with no history"
    trained += f", peak {manifest.peak_kw:.4g} kW" if manifest.scale_known else ""
    yield Finding(OK, role, f"{manifest.family}, {trained}; it passes its self-test")
    if manifest.site != config.site:
        yield Finding(NOTE, role, f"it was trained for the site {quoted(manifest.site)}")
    if manifest.known_peak_kw > 1.5 * config.limits.capacity_kw:
        yield Finding(NOTE, role, "its peak is far above limits.capacity_kw")
    measured = {*config.inputs, *(["heat"] if "flow" in config.inputs else [])}
    wanted = {"heat", "outdoor", *(column.split("_")[0] for column in columns_behind(manifest.inputs))}
    if missing := sorted(wanted - measured):
        yield Finding(NOTE, role, f"it would do better with {', '.join(f'[inputs.{name}]' for name in missing)}")


def _building_findings(config: Config, model: Model) -> Iterator[Finding]:
    """Whether the gateway would refuse the model, by the one that it has and by its log."""
    in_service = None
    with suppress(HeatcastError):
        in_service, _ = open_model(config.state_dir / "last-good.onnx")
    if in_service is None or in_service.identity != model.identity:
        log = MeasurementLog(config.state_dir, config.keep_days)
        if why := why_not_this_building(model, in_service, config.site, log):
            yield Finding(FAILED, "model", why)


def _state_finding(folder: Path) -> Finding:
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))  # noqa: PTH110
    if nearest.is_dir() and os.access(nearest, os.W_OK):
        return Finding(OK, "state", str(folder))
    return Finding(NOTE, "state", f"this user cannot write in {folder}; the gateway's user must be able to")
