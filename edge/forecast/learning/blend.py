"""The blend: per lead, how far to go from the site's own forecast toward the pretrained network's.

forecast = own + share[lead] · (network − own)
"""

import numpy as np

from edge.forecast.learning.cases import LEADS, SNAPSHOTS, with_newest
from edge.forecast.series import Floats, Ints
from edge.forecast.state import Stateful

_USUAL_SHARE = 0.5
_HANDOVER_DAYS = 20  # a start model's own experts know nothing at first, and earn their half over about this long
_PRIOR_DAYS, _MEMORY_DAYS = 40, 60  # tuned
_DAILY_SLOWER = 4  # a daily model has one case a day to go by


class Blend(Stateful):
    """Least squares with forgetting, on d = network − own and y = heat − own, with v = 1 / the spread expected:

    share = (Σ v·d·y + r·prior) / (Σ v·d² + r), between 0 and 1,    r = prior days · Σ v·d² per day
    """

    STORED = ("gram", "moment", "days", "all_days", "shares")

    def __init__(self, per_day: int, from_nothing: bool) -> None:
        self._from_nothing = from_nothing
        self._slower = _DAILY_SLOWER if per_day == 1 else 1
        self.gram, self.moment = np.zeros((2, len(LEADS[per_day])))
        self.days = self.all_days = 0.0
        """That were learnt: with forgetting, and without."""
        self.shares = np.full((SNAPSHOTS, len(self.gram)), self._prior())

    def _prior(self) -> float:
        unearned = self._from_nothing * np.exp(-self.all_days / (_HANDOVER_DAYS * self._slower))
        return float(_USUAL_SHARE + (1 - _USUAL_SHARE) * unearned)

    def ahead(self, own: Floats, network: Floats, lead_shares: Floats) -> Floats:
        return np.asarray(own + self.shares[0] @ lead_shares * (network - own))

    def close_day(self, own: Floats, network: Floats, heat: Floats, weight: Floats, snapshot: Ints) -> Floats:
        """Learn from cases spread over a day, as [lead, step]. Returns what the blend would have forecast for them."""
        apart = np.nan_to_num(network - own)
        blended = own + self.shares[snapshot, np.arange(len(own))[:, None]] * apart
        days = np.count_nonzero(weight[0]) / len(weight[0])
        keep = np.exp(-days / (_MEMORY_DAYS * self._slower))
        self.gram = keep * self.gram + (weight * apart**2).sum(axis=1)
        self.moment = keep * self.moment + (weight * apart * (heat - own)).sum(axis=1)
        self.days, self.all_days = keep * self.days + days, self.all_days + days
        ridge = _PRIOR_DAYS * self._slower * self.gram / max(self.days, 1e-9) + 1e-12
        self.shares = with_newest(self.shares, ((self.moment + ridge * self._prior()) / (self.gram + ridge)).clip(0, 1))
        return np.asarray(blended)
