"""The gateway without its network and its clocks: messages and times in, messages out."""

from dataclasses import replace
from zoneinfo import ZoneInfo

from edge.forecast.series import HOUR_S
from edge.service.broker.connection import Message
from edge.service.config.gateway_file import Config
from edge.service.cycle.alarms import ActiveAlarms, Alarm, forecast_alarms, input_alarms
from edge.service.cycle.clock import Clock, decode_time
from edge.service.cycle.setpoints import Setpoints
from edge.service.cycle.track_record import TrackRecord
from edge.service.inputs.inbox import Inbox
from edge.service.models.in_service import ModelsInService
from edge.service.outputs.discovery import discovery_message
from edge.service.outputs.heartbeat import Heartbeat
from edge.service.outputs.payloads import cycle_messages
from edge.service.storage.forecast_log import SentCycle
from edge.service.storage.state import Lesson
from edge.service.storage.state_folder import StateFolder
from edge.signals.payloads.content import Rejected, iso


class Gateway:
    def __init__(self, config: Config) -> None:
        self.config = config
        self._disk = StateFolder(config.state_dir, config.keep_days)
        self._state = state = self._disk.state
        self.clock = Clock(state.issued_s)
        self._models = ModelsInService(config, self._disk.log, state, self._disk.lessons)
        self.inbox = Inbox(config, state.inputs, self._models.manifest)
        self._record = TrackRecord(self._disk.forecast_log, self._disk.log)
        self._setpoints = Setpoints(config, state, self.clock, self.inbox.measurements, self._record)
        self._heartbeat = Heartbeat(config)
        self._alarms = ActiveAlarms(state)
        self._discovery_is_due = True
        if self._disk.read_problem:
            self._alarms.note_event(Alarm("storage", "state", self._disk.read_problem))

    @property
    def topics(self) -> list[str]:
        """To subscribe to. The clock is last, so that its retained message follows the others."""
        topics = [*self.inbox.topics, *self.config.birth_topics, self.config.clock_topic]
        return list(dict.fromkeys(filter(None, topics)))

    def on_connect(self) -> None:
        """The broker may have lost all that it retained."""
        self._setpoints.due_at_once = self._discovery_is_due = True

    def set_time(self, wall_s: float, monotonic_s: float) -> None:
        self.clock.monotonic_s = monotonic_s
        if not self.config.clock_topic:
            if step_s := self.clock.follow_system(wall_s):
                message = f"The clock stepped by {step_s:+.0f} s, to {iso(wall_s)}."
                self._alarms.note_event(Alarm("clock", "system", message))
                self.inbox.forget_readings()
            self._time_moved()

    def _time_moved(self) -> None:
        now_s, issued_s = self.clock.now_s, self._state.issued_s
        if now_s is None:
            return
        if now_s < issued_s:
            message = f"The clock is behind the last setpoint, of {iso(issued_s)}. Check NTP."
            self._alarms.note_event(Alarm("clock", "system", message))
            self.inbox.go_back()
            self._models.start_afresh()
            self._state.issued_s, self.clock.went_back = 0, True
        elif self.clock.went_back and 0 < issued_s < now_s - HOUR_S:  # and now it has leapt forward again
            self._models.start_afresh()
            self.clock.went_back = False
        self.inbox.advance(now_s)

    def receive(self, message: Message) -> None:
        if message.topic == self.config.clock_topic:
            try:
                self.clock.follow_topic(decode_time(message.payload))
            except Rejected as rejection:
                self.inbox.rejections.note("clock", rejection.reason, str(rejection))
            self._time_moved()
        elif message.topic in self.config.birth_topics:
            self._discovery_is_due |= message.payload == b"online"
        else:
            heard_s = self.inbox.state.weather.heard_s
            self.inbox.receive(message, self.clock.now_s)
            weather_came = self.inbox.state.weather.heard_s != heard_s
            if weather_came and "no-weather-forecast" in self._setpoints.source and not self.config.clock_topic:
                self._setpoints.due_at_once = True

    def prepare(self) -> None:
        """Read what the first cycle will need, while there is a wait anyway."""
        if self._state.issued_s:
            self._record.move_to(self._state.issued_s)

    def work(self) -> bool:
        """Do a little of what is not urgent. Returns whether there is more."""
        is_busy = self._models.work(self.clock.now_s or 0.0)
        if self._setpoints.source and self._models.need_checkpoint:  # a new model has taken over
            self._save()
        return is_busy

    def due(self) -> list[Message]:
        """What is to be published now. Call it only while connected."""
        discovery = [discovery_message(self.config)] if self._discovery_is_due and self.config.discovery_prefix else []
        self._discovery_is_due = False
        now_s = self.clock.now_s
        cycle = self._cycle(int(now_s)) if now_s is not None and self._setpoints.is_due(now_s) else []
        heartbeat = self._heartbeat.due(self.clock.monotonic_s, self._setpoints.is_valid, at_once=bool(cycle))
        return discovery + cycle + heartbeat

    def _cycle(self, now_s: int) -> list[Message]:
        lesson = self.inbox.close(now_s)
        main, daily = self._models.forecasts(lesson)
        self._disk.log.add(lesson.settled.rows, lesson.settled.weather)
        for marks in main.marks:
            self._disk.log.add(marks)
            self.inbox.measurements.note_doubted(marks)
        self._record.take_readings(now_s, lesson.settled.rows, main.marks)
        self.inbox.zone = ZoneInfo(self._models.manifest.building.grid.timezone)
        cycle = self._setpoints.issue(now_s, main, daily)
        found = [*forecast_alarms(main, now_s), *input_alarms(self.inbox, self.config.weather, now_s)]
        found += [Alarm("model", role, problem) for role, problem in self._models.problems.items()]
        self._alarms.update(found, self._disk.write_problem, now_s)
        model = "" if main.is_heating_curve else main.model.identity
        sent = SentCycle.of(now_s, cycle.quarters, cycle.setpoint_kw, cycle.source, self._state.alarms, model)
        self._record.note_sent(sent)
        if not (main.was_kept or (daily and daily.was_kept)):
            lesson = replace(lesson, open=None)
        self._save(lesson)  # first, so that no setpoint is ever out that a restart would not know of
        alarms = self._alarms.update(found, self._disk.write_problem, now_s)  # again, with how the saving went
        return cycle_messages(self.config, cycle, self.inbox, alarms)

    def _save(self, lesson: Lesson | None = None) -> None:
        models = self._models
        self._disk.save(None if models.need_checkpoint else lesson, models.checkpoint, models.keep_copies)

    def stop(self) -> list[Message]:
        """Store all, with the readings of the running quarter, if there has been a cycle, and withdraw the setpoint."""
        if self._setpoints.source:
            self._save()
        return [self._heartbeat.valid_flag(False)]
