"""The part of `edge check` that listens: the broker, and what comes on each topic."""

import math
import time
from collections.abc import Iterator
from datetime import tzinfo

from edge.forecast.series import HORIZON_S, HOUR_S
from edge.service.broker.connection import Message
from edge.service.commissioning.findings import FAILED, NOTE, OK, SILENT, Finding
from edge.service.commissioning.heard_input import SHORTEST_RATE_S, HeardInput
from edge.service.commissioning.listening import listening
from edge.service.commissioning.traffic.messages import Heard
from edge.service.config.gateway_file import Config
from edge.service.cycle.clock import decode_time
from edge.service.inputs.rate_limit import max_bytes
from edge.service.inputs.weather_poll import fetch
from edge.service.outputs.broker_limits import shortcomings
from edge.signals.payloads.content import Rejected, iso
from edge.signals.payloads.plan import decode_plan
from edge.signals.weather.reply import read_forecast

_FURTHER_S = 2.0
"""How long to go on once all is heard, in which a second sender on a topic may show."""


class Live:
    """`findings` listens. Afterwards, `inputs` and `forecast_c` hold what was heard."""

    def __init__(self, config: Config, zone: tzinfo) -> None:
        self._config, self._zone = config, zone
        self.inputs = {name: HeardInput(name, config, zone) for name in config.inputs}
        self.forecast_c = math.nan
        topics = {name: signal.topic for name, signal in config.inputs.items()}
        topics |= {"weather": config.weather.topic, "plan": config.plan_topic, "clock": config.clock_topic}
        self._topics = {subject: topic for subject, topic in topics.items() if topic}
        self._payloads: dict[str, bytes] = {}
        """The last, of each subject that is no input; and of any subject, one that is too large."""
        self._all_heard_s: float | None = None

    def now_s(self) -> float:
        try:
            return decode_time(self._payloads["clock"])
        except (KeyError, Rejected):
            return time.time()

    def findings(self, wait_s: float) -> Iterator[Finding]:
        config = self._config
        with listening(config.broker, list(dict.fromkeys(self._topics.values()))) as listener:
            if not (failure := listener.failure):
                connection = listener.connection
                yield Finding(OK, "broker", connection.description)
                for fatal, text in shortcomings(config, connection.allowed):
                    yield Finding(FAILED if fatal else NOTE, "broker", text)
                since_s = connection.ready_since_s
                for message in listener.messages(lambda waited_s: self._is_done(waited_s, wait_s)):
                    self._hear(message)
                if connection.ready_since_s != since_s:
                    failure = listener.failure or "the connection was lost during the check. See the broker's log"
                for subject, topic in self._topics.items():
                    yield from self._subject_findings(subject, topic, topic in connection.refused_topics, wait_s)
        if failure:
            yield Finding(FAILED, "broker", failure)
        if config.weather.url:
            yield self._fetched_weather()
        elif not config.weather.topic:
            yield Finding(NOTE, "weather", "there is no [weather]; the forecast will carry on from recent observations")

    def _is_done(self, waited_s: float, wait_s: float) -> bool:
        awaited = self._topics.keys() - self.inputs.keys() - {"plan"}
        heat = self.inputs.get("heat")
        is_timing = heat and wait_s > SHORTEST_RATE_S and heat.is_counter and math.isnan(heat.counter_rate_kw)
        if awaited <= self._payloads.keys() and all(one.is_settled for one in self.inputs.values()) and not is_timing:
            self._all_heard_s = self._all_heard_s or waited_s
        return waited_s >= min(wait_s, (self._all_heard_s or wait_s) + _FURTHER_S)

    def _hear(self, message: Message) -> None:
        for subject in (subject for subject, topic in self._topics.items() if topic == message.topic):
            if subject in self.inputs and len(message.payload) <= max_bytes(subject):
                self.inputs[subject].hear(Heard(message.payload, self.now_s(), message.retained))
            else:
                self._payloads[subject] = message.payload

    def _subject_findings(self, subject: str, topic: str, is_refused: bool, wait_s: float) -> Iterator[Finding]:
        payload = self._payloads.get(subject)
        if is_refused:
            verdict, text = FAILED, "the broker refuses the subscription; check its ACL"
        elif payload is not None:
            verdict, text = self._judge(subject, payload)
        elif subject in self.inputs and self.inputs[subject].was_heard:
            yield from self.inputs[subject].findings(self.now_s())
            return
        else:
            verdict, text = (OK, "no plan is announced") if subject == "plan" else (SILENT, f"nothing in {wait_s:g} s")
        yield Finding(verdict, subject, f"{topic}: {text}")

    def _judge(self, subject: str, payload: bytes) -> tuple[str, str]:
        if len(payload) > (limit := max_bytes(subject)):
            return FAILED, f"the payload is over {limit >> 10} KiB"
        try:
            if subject == "clock":
                return OK, iso(decode_time(payload))
            if subject == "plan":
                return OK, f"{len(decode_plan(payload))} days are announced"
            return OK, self._take_weather(payload)
        except Rejected as rejection:
            return FAILED, str(rejection)

    def _fetched_weather(self) -> Finding:
        reply = fetch(self._config.weather, self.now_s())
        failure = FAILED, reply.problem or "the service sent nothing"
        verdict, text = self._judge("weather", reply.payload) if reply.payload else failure
        return Finding(verdict, "weather", text)

    def _take_weather(self, payload: bytes) -> str:
        now_s = self.now_s()
        whole, service = read_forecast(payload, now_s, self._config.weather.hints, self._zone)
        weather = whole.between(int(now_s) - HOUR_S + 1, whole.end_s)
        self.forecast_c = next(filter(math.isfinite, weather["outdoor_c"][:2].tolist()), math.nan)
        hours = (weather.end_s - now_s) / HOUR_S
        short = ", so it will be extended" if weather.end_s < now_s + HORIZON_S else ""
        first = f"{self.forecast_c:.1f} degC now; " if math.isfinite(self.forecast_c) else ""
        credit = f". {service.credit}" if service.credit else ""
        return f"{service.name}: {first}{', '.join(weather.columns)} for {hours:.0f} h ahead{short}{credit}"
