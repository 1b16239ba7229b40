"""The gateway file."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from edge.formats.settings import Section, read_settings
from edge.service.config.inputs import read_inputs, read_timezone, read_topic
from edge.signals.payloads.decode import Signal
from edge.signals.units import find_unit, read_unit
from edge.signals.weather.services import met_norway
from edge.signals.weather.table import Hints

_KEYS = (
    *("site", "model", "daily_model", "state_dir", "adaptive", "keep_days"),
    *("mqtt", "inputs", "weather", "plan", "clock", "limits", "home_assistant"),
)
_WEATHER_KEYS = ("topic", "url", "contact", "every_min", "max_age_min", "temperature_unit", "wind_unit", "timezone")
PASSWORD_CREDENTIAL = "mqtt-password"
_USUAL_PORTS = {"tcp": (1883, 8883), "websockets": (80, 443)}  # by transport: without TLS, and with it


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    protocol: str
    client_id: str
    keepalive_s: int
    username: str
    password_file: Path | None = None
    tls: bool = False
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    transport: str = "tcp"
    path: str = "/mqtt"


BROKER_KEYS = tuple(key.name for key in fields(Broker))


@dataclass(frozen=True)
class WeatherSource:
    topic: str = ""
    url: str = field(default="", repr=False)  # it may hold an API key
    contact: str = ""
    every_s: float = 3600.0
    max_age_s: float = 12 * 3600.0
    hints: Hints = field(default_factory=Hints)


@dataclass(frozen=True)
class Limits:
    min_kw: float = 0.0
    capacity_kw: float = math.inf
    ramp_kw_per_h: float = math.inf
    quantile: float = 0.5


@dataclass(frozen=True)
class Config:
    site: str
    model: Path
    daily_model: Path | None
    state_dir: Path
    adaptive: bool
    keep_days: int
    broker: Broker
    inputs: Mapping[str, Signal]
    kwh_per_m3k: float
    weather: WeatherSource
    plan_topic: str
    clock_topic: str
    limits: Limits
    discovery_prefix: str
    """Empty if Home Assistant is not to be told of the gateway."""
    birth_topics: tuple[str, ...] = ()
    """Where Home Assistant says that it is online, and so wants to be told again."""

    def topic(self, name: str) -> str:
        return f"heatcast/{self.site}/{name}"


def read_config(path: Path) -> Config:
    top, folder = Section(read_settings(path), _KEYS, str(path)), path.absolute().parent
    site = top.text("site").strip()
    if not site or len(site) > 100 or not site.isprintable() or set(site) & set("/+#"):
        top.refuse("site", 'becomes part of each topic. Give it 1 to 100 characters, without /, + or #: "campus-a".')
    inputs, kwh_per_m3k = read_inputs(top)
    plan, clock = top.section("plan", ("topic",)), top.section("clock", ("topic",))
    home_assistant = top.section("home_assistant", ("discovery", "prefix", "birth_topic"))
    prefix = read_topic(home_assistant, "prefix", "homeassistant")
    birth_topics, discovery = _birth_topics(home_assistant, prefix), home_assistant.flag("discovery", False)
    systemd_state = os.environ.get("STATE_DIRECTORY", "").split(os.pathsep)[0]
    return Config(
        site=site,
        model=_path(top, "model", folder),
        daily_model=_path(top, "daily_model", folder) if "daily_model" in top else None,
        state_dir=_path(top, "state_dir", folder) if "state_dir" in top else folder / (systemd_state or "state"),
        adaptive=top.flag("adaptive", True),
        keep_days=_whole(top, "keep_days", 800, 2, 3660),
        broker=read_broker(top.section("mqtt", BROKER_KEYS), site, folder),
        inputs=inputs,
        kwh_per_m3k=kwh_per_m3k,
        weather=_weather(top.section("weather", _WEATHER_KEYS)),
        plan_topic=read_topic(plan, "topic", f"heatcast/{site}/plan"),
        clock_topic=read_topic(clock, "topic") if "topic" in clock else "",
        limits=_limits(top.section("limits", [key.name for key in fields(Limits)])),
        discovery_prefix=prefix if discovery else "",
        birth_topics=birth_topics if discovery else (),
    )


def _birth_topics(home_assistant: Section, prefix: str) -> tuple[str, ...]:
    """Home Assistant's own does not follow its discovery prefix, but some people change the two together."""
    if "birth_topic" in home_assistant:
        return (read_topic(home_assistant, "birth_topic"),)
    return tuple(dict.fromkeys(("homeassistant/status", f"{prefix}/status")))


def _whole(section: Section, key: str, default: int, low: int, high: int) -> int:
    number = section.number(key, default, low, high)
    if not number.is_integer():
        section.refuse(key, f"is {number:g}. It must be a whole number.")
    return int(number)


def _path(section: Section, key: str, folder: Path) -> Path:
    text = section.text(key).strip()
    if not text or any(character < " " for character in text):
        section.refuse(key, f"is {text!r}, which is no file name. Put a path with backslashes in 'single quotes'.")
    return folder / os.path.expanduser(text)  # noqa: PTH111 (Path.expanduser raises for an unknown user)


def _credential(name: str) -> Path | None:
    folder = os.environ.get("CREDENTIALS_DIRECTORY")
    return Path(folder, name) if folder and os.path.exists(Path(folder, name)) else None  # noqa: PTH110 (never raises)


def read_broker(mqtt: Section, site: str, folder: Path) -> Broker:
    host = mqtt.text("host", "127.0.0.1").strip()
    if not re.fullmatch(r"[\w-]{1,63}(\.[\w-]{1,63})*\.?|[0-9a-fA-F.]*(:[0-9a-fA-F.]*){2,7}(%\w+)?", host):
        mqtt.refuse("host", 'must be a bare name or address, as in "broker.local". Port and login have their own keys.')
    files = {
        key: _credential(mqtt.text(key)) or _path(mqtt, key, folder)
        for key in ("password_file", "ca_file", "cert_file", "key_file")
        if key in mqtt
    }
    has_certificates = bool(files.keys() - {"password_file"})
    transport = mqtt.text("transport", "tcp", _USUAL_PORTS)
    plain_port, tls_port = _USUAL_PORTS[transport]
    tls = mqtt.flag("tls", has_certificates or mqtt.table.get("port") in (8883, tls_port))
    if has_certificates and not tls:
        mqtt.refuse("tls", "is false, so the certificates would not be used. Set it to true, or remove them.")
    for key, needed in (("key_file", "cert_file"), ("password_file", "username")):
        if key in mqtt and needed not in mqtt:
            mqtt.refuse(needed, f"is missing. Add it, since {key} is of no use without it.")
    protocol = str(mqtt.value("protocol", (str, int), '"auto", "5" or "3.1.1"', "auto"))
    if protocol not in ("auto", "5", "3.1.1"):
        mqtt.refuse("protocol", f'is {protocol!r}. It must be "auto", "5" or "3.1.1".')
    if "username" in mqtt and "password_file" not in mqtt and (credential := _credential(PASSWORD_CREDENTIAL)):
        files["password_file"] = credential
    return Broker(
        host=host,
        port=_whole(mqtt, "port", tls_port if tls else plain_port, 1, 65535),
        client_id=read_topic(mqtt, "client_id", f"heatcast-{site}"),
        protocol=protocol,
        keepalive_s=_whole(mqtt, "keepalive_s", 30, 1, 600),
        username=mqtt.text("username", ""),
        tls=tls,
        transport=transport,
        path=_websocket_path(mqtt, transport),
        **files,
    )


def _websocket_path(mqtt: Section, transport: str) -> str:
    path = mqtt.text("path", "/mqtt").strip()
    if "path" in mqtt and transport != "websockets":
        mqtt.refuse("path", 'is only for WebSockets. Add transport = "websockets", or remove it.')
    if not re.fullmatch(r"/[!-~]*", path):
        mqtt.refuse("path", 'must start with /, and hold no spaces or accented letters, as in "/mqtt".')
    return path


def _weather(weather: Section) -> WeatherSource:
    url, contact = weather.text("url", "").strip(), weather.text("contact", "").strip()
    if "url" in weather:
        if "topic" in weather:
            weather.refuse("url", "and weather.topic are both set. Keep one of them.")
        if not re.fullmatch(r"https?://([\w.-]+|\[[0-9a-fA-F:]+\])(:[0-9]{1,5})?([/?][!-~]*)?", url, re.ASCII):
            weather.refuse("url", "must start with https:// or http://, and hold no login, spaces or accented letters.")
        if met_norway.is_its_host(url) and not contact:
            weather.refuse("contact", "is missing. MET Norway requires your e-mail address or web site there.")
    if not (contact.isascii() and contact.isprintable()):
        weather.refuse("contact", "must be an e-mail address or web site in plain ASCII.")
    return WeatherSource(
        topic=read_topic(weather, "topic") if "topic" in weather else "",
        url=url,
        contact=contact,
        every_s=60 * weather.number("every_min", 60, 10, 1440),
        max_age_s=60 * weather.number("max_age_min", 720, 15, 10080),
        hints=_weather_hints(weather, url),
    )


def _weather_hints(weather: Section, url: str) -> Hints:
    is_imperial = "imperial" in parse_qs(urlsplit(url).query.lower()).get("units", ())  # as OpenWeatherMap is asked
    temperature_unit = find_unit("degF") if is_imperial else None
    if "temperature_unit" in weather:
        temperature_unit = read_unit(weather, "temperature", key="temperature_unit")
    return Hints(
        temperature_unit=temperature_unit,
        wind_unit=read_unit(weather, "wind", key="wind_unit") if "wind_unit" in weather else None,
        timezone=read_timezone(weather) if "timezone" in weather else None,
    )


def _limits(limits: Section) -> Limits:
    result = Limits(
        min_kw=limits.number("min_kw", 0, 0, 1e7),
        capacity_kw=limits.number("capacity_kw", math.inf, 0.001, 1e7),
        ramp_kw_per_h=limits.number("ramp_kw_per_h", math.inf, 0.01, 1e9),
        quantile=limits.number("quantile", 0.5, 0.01, 0.99),
    )
    if result.min_kw > result.capacity_kw:
        limits.refuse("min_kw", "is above limits.capacity_kw. Lower it, or raise the capacity.")
    return result
