"""Units and their factors in the names of columns."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from trainer.history.cells.name_units import unit_in_description, unit_in_name
from trainer.history.stated.clock_names import clock_in_cell, clock_in_name, clocks_in


@pytest.mark.parametrize(
    ("name", "unit", "scale"),
    [
        ("Heat [kW]", "kW", 1),
        ("Energy (10 kWh)", "kWh", 10),
        ("Energy (kWh x10)", None, 1),
        ("Energy kWh x10", None, 1),
        ("T (0,1 °C)", "degC", 0.1),
        ("T [1/10 °C]", "degC", 0.1),
        ("T (°C x10)", "degC", 0.1),
        ("T (°C/10)", "degC", 0.1),
        ("Temperatur (Zehntel Grad Celsius)", "degC", 0.1),
        ("temp_tenths_degC", "degC", 0.1),
        ("wind_speed_10m (km/h)", "km/h", 1),
        ("Wind (10 m)", None, 1),
        ("Gas (m³)", "m3", 1),
        ("Gas (100 ft3)", "ft3", 100),
        ("Heat L", None, 1),
    ],
)
def test_a_name_gives_its_unit_and_factor(name, unit, scale):
    found, factor = unit_in_name(name)
    assert (found and found.name, factor) == (unit, scale)


@pytest.mark.parametrize(
    ("name", "clock"),
    [
        ("time_utc", "UTC"),
        ("HourUTC", "UTC"),
        ("Time (UTC+1)", "UTC+1"),
        ("Date Time, GMT-05:00", "UTC-05:00"),
        ("Time [Europe/Oslo]", "Europe/Oslo"),
        ("Date/Time (LST)", "winter time"),
        ("Time (CET/CEST)", ""),
        ("OUTCOME", ""),
    ],
)
def test_a_time_column_s_name_gives_its_clock(name, clock):
    assert clock_in_name(name) == clock


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*"()[]x*/ _.,:+-019e", "0.1", "kWh", "°C", "UTC", "tenths", "in "])).map("".join))
def test_any_name_gives_a_usable_factor(name):
    assert unit_in_name(name)[1] > 0
    assert unit_in_description(name)[1] > 0
    assert clock_in_cell(name) in ("", *clocks_in(name), *clocks_in("UTC" + name.strip()))
