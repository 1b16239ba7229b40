import numpy as np
import pytest

from edge.errors import HeatcastError
from edge.forecast.series import Series
from edge.service.storage.forecast_log import ForecastLog, SentCycle
from tests.support.gateway import DAY, QUARTER, START_S

TODAY = START_S // DAY


def cycle(issued_s, setpoint_kw=50.0):
    heat_kw = 100 + np.arange(384) / 3
    quarters = Series.regular(issued_s, QUARTER, {"heat_kw": heat_kw, "p10_kw": heat_kw - 9, "p90_kw": heat_kw + 9})
    return SentCycle.of(issued_s, quarters, setpoint_kw, "no-meter", ["stale-input (heat)"], "ab" * 32)


def written(folder, cycles, keep_days=800):
    log = ForecastLog(folder, keep_days)
    for each in cycles:
        log.add(each)
    log.flush()
    return ForecastLog(folder, keep_days)


def test_a_cycle_comes_back_with_its_five_leads_as_published(tmp_path):
    (read,) = written(tmp_path, [cycle(START_S + 7)]).read(TODAY)
    assert read == cycle(START_S + 7)
    assert read.heat_kw == (100, 101.3333, 108, 132, 196)


def test_a_day_takes_under_30_kb(tmp_path):
    written(tmp_path, map(cycle, range(START_S, START_S + DAY, QUARTER)))
    assert sum(path.stat().st_size for path in tmp_path.rglob("*.jsonl")) < 30_000


def test_a_repeated_cycle_replaces_the_last_but_a_clock_gone_back_replaces_nothing(tmp_path):
    times_s = [0, 5, QUARTER, 0, 5, QUARTER]
    log = written(tmp_path, [cycle(START_S + time_s, number) for number, time_s in enumerate(times_s)])
    assert [each.setpoint_kw for each in log.read(TODAY)] == [1, 2]


@pytest.mark.parametrize("damage", [b'{"v":1,"issued_s":17', b"\0\0\xff", b"[]", b'{"v":1,"heat_kw":[1]}', b"[" * 9999])
def test_a_damaged_line_costs_only_itself(tmp_path, damage):
    written(tmp_path, [cycle(START_S)])
    with next(tmp_path.rglob("*.jsonl")).open("ab") as file:
        file.write(b"\n" + damage)
    assert len(written(tmp_path, [cycle(START_S + QUARTER)]).read(TODAY, strict=True)) == 2


def test_a_newer_release_s_lines_are_passed_over_by_the_gateway_and_refused_by_a_strict_reader(tmp_path):
    log = written(tmp_path, [cycle(START_S)])
    path = next(tmp_path.rglob("*.jsonl"))
    path.write_bytes(path.read_bytes().replace(b'"v":1', b'"v":2'))
    assert log.read(TODAY) == []
    with pytest.raises(HeatcastError, match="newer release"):
        log.read(TODAY, strict=True)


def test_only_the_latest_days_are_kept(tmp_path):
    log = written(tmp_path, [cycle(START_S + day * DAY) for day in range(5)], keep_days=3)
    assert log.days() == [TODAY + 2, TODAY + 3, TODAY + 4]
