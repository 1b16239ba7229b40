import pytest

from trainer.history.cells.names import name_evidence, says_heat, says_other_energy


@pytest.mark.parametrize("name", ["Temperatura esterna", "Außentemperatur", "Ausentemp", "Department outdoor temp"])
def test_outdoor_air_is_known_by_its_name(name):
    assert name_evidence(name, "outdoor") > name_evidence("Temperature", "outdoor")


@pytest.mark.parametrize("name", ["Western wing temperature", "Temperatur gestern", "Temperatur Oberhausen"])
def test_letters_inside_another_word_do_not_say_outdoors(name):
    assert name_evidence(name, "outdoor") == name_evidence("Temperature", "outdoor")


def test_nor_do_they_say_heat_or_electricity():
    assert not says_heat("Thermostat")
    assert not any(map(says_other_energy, ["Selected heat meter", "Wärme Telekom", "Heat, window radiators"]))
    assert all(map(says_other_energy, ["Hauselektrik", "Electricity", "Wind turbine"]))
