from datetime import date

import numpy as np

from trainer.demo.building import simulate, true_calendar
from trainer.report.charts.history import week_charts


def test_the_week_keeps_to_the_local_clock_through_a_clock_change():
    load, schedule = week_charts(simulate(date(2025, 3, 17), 28), true_calendar(), True, True)
    for layer, labels in ((load.layers[1], load.labels), (schedule.layers[1], schedule.labels)):
        assert labels[96 + np.diff(layer.y[95 : 2 * 96]).argmax()] in ("Tue 05:30", "Tue 05:45")
    assert load.layers[1].y[5 * 96 :].mean() < 0.85 * load.layers[1].y[: 5 * 96].mean()
