"""All the figures of one gateway's period, for the verdict, the page and the JSON file."""

from dataclasses import dataclass

from edge.service.storage.forecast_log import LEADS_H
from edge.service.storage.scorecard import DAY_AHEAD, NEXT_STEP
from trainer.score.analysis.energy import Energy, energy
from trainer.score.analysis.errors import LeadScore, Week, by_week, score_at
from trainer.score.analysis.troubles import Trouble, troubles
from trainer.score.analysis.weather import WeatherError, weather_errors
from trainer.score.folder import GatewayLog


@dataclass(frozen=True)
class Figures:
    log: GatewayLog
    by_lead: list[LeadScore]
    lead: int
    """The place in LEADS_H that the page leads with: a day ahead, or the next step in a log that has no other."""
    weeks: list[Week]
    weather: list[WeatherError]
    troubles: list[Trouble]
    energy: Energy | None

    @property
    def headline(self) -> LeadScore:
        return self.by_lead[self.lead]


def figures_of(log: GatewayLog) -> Figures:
    by_lead = [score_at(log, lead, log.period) for lead in range(len(LEADS_H))]
    lead = DAY_AHEAD if by_lead[DAY_AHEAD].errors else NEXT_STEP
    return Figures(log, by_lead, lead, by_week(log, lead), weather_errors(log, log.period), troubles(log), energy(log))
