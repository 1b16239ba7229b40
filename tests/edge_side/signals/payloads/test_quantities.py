import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.signals.payloads.quantities import stated_unit, to_quantity

LIBMBUS_PREFIXES = {0: "", -3: "m", -6: "my", 1: "10 ", 2: "100 ", 3: "k", 4: "10 k", 5: "100 k", 6: "M", 9: "G"}
M_BUS_RANGES = {  # libmbus's text, the exponents that EN 13757-3 allows, and the plain unit's worth inside
    "Energy ({}Wh)": (range(-3, 5), "energy", 1e-3),
    "Energy ({}J)": (range(8), "energy", 1 / 3.6e6),
    "Power ({}W)": (range(-3, 5), "power", 1e-3),
    "Power ({}J/h)": (range(8), "power", 1 / 3.6e6),
    "Volume flow ({} m^3/h)": (range(-6, 2), "flow", 1),
    "Volume flow ({} m^3/min)": (range(-7, 1), "flow", 60),
    "Volume flow ({} m^3/s)": (range(-9, -1), "flow", 3600),
    "Flow temperature ({}deg C)": (range(-3, 1), "temperature", 1),
    "External temperature ({} deg C)": (range(-3, 1), "temperature", 1),
}


@pytest.mark.parametrize("text", M_BUS_RANGES)
def test_every_range_of_libmbus_has_its_worth_and_a_name_that_reads_back(text):
    exponents, kind, worth = M_BUS_RANGES[text]
    for exponent in exponents:
        unit = stated_unit(text.format(LIBMBUS_PREFIXES.get(exponent, f"1e{exponent} ")))
        assert (unit.kind, unit.convert(7.0)) == (kind, pytest.approx(7 * worth * 10.0**exponent, rel=1e-9, abs=0))
        assert stated_unit(unit.name).factor == pytest.approx(unit.factor, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("text", "ten_inside"),
    [
        ("Energy (0.1 MWh)", 1000),
        ("mwh", 10_000),
        ("Wh*10^3", 10),
        ("kWh x 10", 100),
        ("10kWh", 100),
        ("0,1 °C", 1),
        ("1/10 °C", 1),
        ("0.1 K", -272.15),
        ("&deg;C", 10),
        ("degrees-celsius", 10),
        ("[degF]", -110 / 9),
        ("Mcal", 11.63),
        ("m/s", 10),
        ("Volume flow (0.001 american gallon/min)", 0.00227125),
    ],
)
def test_other_senders_spellings_of_a_factor(text, ten_inside):
    assert stated_unit(text).convert(10.0) == pytest.approx(ten_inside, rel=1e-5)


@pytest.mark.parametrize("text", ["", "10", "0 kWh", "Fabrication number", "Volume (m m^3)", "1e99 W", None, 3])
def test_what_is_no_unit_is_not_taken_for_one(text):
    assert stated_unit(text) is None


@pytest.mark.parametrize("text", ["1,234,567", "1.234.567", "1,23.4", "1.2,3,4", "5 100 W", "5 23 W", ",", "3 V", "kW"])
def test_an_unclear_number_is_not_guessed(text):
    assert to_quantity(text) is None


@given(
    st.decimals(-(10**9), 10**9, places=3),
    st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), ("'", ".")]),
    st.sampled_from(["", "kW", " kW", "\xa0kW"]),
)
def test_a_number_reads_back_with_either_decimal_mark_and_any_unit(number, marks, suffix):
    text = f"{float(number):_.3f}"
    quantity = to_quantity(text.replace(".", marks[1]).replace("_", marks[0]) + suffix)
    assert quantity.number == float(number)
    assert (quantity.unit.name if quantity.unit else "") == suffix.strip()


@pytest.mark.parametrize(
    "text", ["81 10 kWh", "81 (10 kWh)", "81 x 10 kWh", "8100 100 Wh", "810 000 Wh", "8.1 0.1 MWh"]
)
def test_a_factor_after_the_number_is_told_from_its_thousands(text):
    number, unit = to_quantity(text)
    assert unit.convert(number) == pytest.approx(810)
