import numpy as np
import pytest

from edge.formats.csv_forms import read_history_csv
from tests.support.exports import Truth, found, read
from trainer.history.reading import read_history
from trainer.site.site_file import load_site


@pytest.mark.parametrize(
    ("column", "rows", "change", "kind", "words"),
    [
        ("heat_kw", slice(100, 160), lambda heat: 912.5, "stuck", "stands still at 912.5 kW"),
        ("heat_kw", slice(150, 230), lambda heat: heat / 1000, "zero", "reads about 1/"),
        ("heat_kw", slice(150, 230), lambda heat: 0, "zero", "shows no heat"),
        ("heat_kw", slice(0, 60), lambda heat: heat * 10, "spike", "times what is expected"),
        ("outdoor_c", slice(100, 130), lambda air: 6.5, "stuck", "stands still at 6.5 °C"),
        ("outdoor_c", slice(200, 260), lambda air: 24 + air / 10, "spike", "outdoor sensor reads 24 °C"),
    ],
)
def test_a_lasting_fault_is_set_aside_and_named_and_nothing_else_is(tmp_path, column, rows, change, kind, words):
    truth = Truth()
    values = getattr(truth, column)
    values[rows] = np.round(change(values[rows]), 2)
    history = read(tmp_path, truth.text())
    values[rows] = np.nan
    truth.assert_read(history.series)
    assert any(words in finding.text for finding in found(history, kind))


@pytest.mark.parametrize(("off_h", "peaks"), [(30, 2.2), (53, 3), (120, 3.8)])
def test_a_shutdown_and_its_reheat_are_real(tmp_path, off_h, peaks):
    truth = Truth()
    reheat_kw = (peaks * truth.heat_kw.max() * np.linspace(1, 0.45, 10)).round(2)
    truth.heat_kw[200 : 210 + off_h] = np.r_[np.zeros(off_h), reheat_kw]
    truth.assert_read(read(tmp_path, truth.text()).series)


def test_hours_of_exactly_level_heat_are_reported_but_kept(tmp_path):
    truth = Truth()
    truth.heat_kw[100:112] = 912.5
    history = read(tmp_path, truth.text())
    truth.assert_read(history.series)
    assert found(history, "stuck")[0].periods_s == ((truth.edges_s[100], truth.edges_s[112]),)


def test_a_week_of_no_heat_in_the_cold_is_a_dead_meter_unless_it_was_a_closure(tmp_path):
    truth = Truth()
    truth.heat_kw[144:312] = 0
    assert np.isnan(read(tmp_path, truth.text()).series["heat_kw"][144:312]).all()
    truth.assert_read(read(tmp_path, truth.text(), "closures = [{ from = 2025-10-18, until = 2025-10-24 }]").series)


def test_the_eighty_hours_of_zeros_at_a_measured_school_are_named_and_little_else(measured_data):
    folder = measured_data / "years" / "drammen-6408"
    history = read_history([folder / "history.csv"], load_site(folder / "site.toml"))
    (finding,) = (finding for finding in found(history, "zero") if finding.warning)
    assert "shows no heat" in finding.text
    assert ("2019-01-22", 80) in [(str(np.datetime64(a, "s"))[:10], (b - a) // 3600) for a, b in finding.periods_s]
    raw = read_history_csv(folder / "history.csv")
    assert np.isfinite(history.series["heat_kw"]).sum() > 0.98 * np.isfinite(raw["heat_kw"]).sum()
