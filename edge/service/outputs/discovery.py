"""Home Assistant's device discovery message."""

import hashlib
import re
from typing import Any

from edge.forecast.series import QUARTER_S
from edge.service.broker.connection import Message
from edge.service.config.gateway_file import Config
from edge.service.cycle.setpoints import GRACE_S
from edge.service.outputs.payloads import as_json

_POWER = {"device_class": "power", "unit_of_measurement": "kW", "state_class": "measurement"}
_ENERGY = {"device_class": "energy", "unit_of_measurement": "kWh"}
_PERCENT = {"unit_of_measurement": "%", "state_class": "measurement"}
_PROBLEM = {"platform": "binary_sensor", "device_class": "problem"}
_FLAG = {"platform": "binary_sensor"}
_DIAGNOSTIC = {"entity_category": "diagnostic"}
# The 96-hour arrays stay out: a state holds 255 characters, and attributes over 16 KiB are not recorded.
_COMPONENTS: dict[str, tuple[str, str, str, dict[str, str]]] = {  # name, topic, template, further keys
    "setpoint": ("Setpoint", "setpoint", "value_json.heat_kw", _POWER),
    "source": ("Source", "setpoint", "value_json.source", _DIAGNOSTIC),
    "tomorrow_energy": ("Energy tomorrow", "tomorrow", "value_json.energy_kwh", _ENERGY),
    "tomorrow_peak": ("Peak tomorrow", "tomorrow", "value_json.peak_kw", _POWER),
    "day_ahead_error": ("Day-ahead error", "health", "value_json.score.day_ahead_pct", _PERCENT | _DIAGNOSTIC),
    "retraining": ("Retraining pays", "health", "'ON' if value_json.retraining_pays else 'OFF'", _FLAG | _DIAGNOSTIC),
    "alarm": ("Alarm", "alarm", "'ON' if value_json.alarms else 'OFF'", _PROBLEM),
}


def discovery_message(config: Config) -> Message:
    device_id = "heatcast_" + re.sub(r"[^A-Za-z0-9_-]", "_", config.site)
    if device_id != f"heatcast_{config.site}":  # keeps "Süd" and "Söd" apart
        device_id += "_" + hashlib.sha256(config.site.encode()).hexdigest()[:6]
    components: dict[str, dict[str, Any]] = {
        key: {
            "platform": "sensor",
            "name": name,
            "unique_id": f"{device_id}_{key}",
            "state_topic": config.topic(topic),
            "value_template": f"{{{{ {template} }}}}",
            "expire_after": QUARTER_S + GRACE_S,
            **extra,
        }
        for key, (name, topic, template, extra) in _COMPONENTS.items()
    }
    components["alarm"]["json_attributes_topic"] = config.topic("alarm")
    body = {
        "device": {"identifiers": [device_id], "name": f"heatcast {config.site}"},
        "origin": {"name": "heatcast"},
        "availability_topic": config.topic("status"),
        "components": components,
    }
    return Message(f"{config.discovery_prefix}/device/{device_id}/config", as_json(body), True)
