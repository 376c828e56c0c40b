import datetime as dt

import numpy as np
import pytest
from pydantic import TypeAdapter

from analysis.calibration.record import Calibration
from analysis.calibration.sensors import Sensor


def nominal(**settings):
    return TypeAdapter(Sensor).validate_python(settings).calibration()


def test_pt100_gives_the_table_of_iec_60751():
    ohms = [60.2558, 80.3063, 109.7347, 138.5055, 175.8560]
    celsius = [-100, -50, 25, 100, 200]
    assert nominal(type="pt100").apply(ohms) == pytest.approx(celsius, abs=2e-4)
    assert nominal(type="pt100").invert(celsius) == pytest.approx(ohms, abs=6e-5)


def test_shorted_or_open_pt100_gives_no_temperature():
    assert np.isnan(nominal(type="pt100").apply([0.02, 500.0, 1e6])).all()


def test_bridge_follows_its_logged_excitation():
    bridge = nominal(type="bridge", full_scale="7 bara", sensitivity="3 mV/V", excitation="10 V")
    assert bridge.apply(0.015) == pytest.approx(3.5)
    assert bridge.apply(0.0135, excitation=9.0) == pytest.approx(3.5)
    assert np.isnan(bridge.apply(0.001, excitation=0.0))
    assert bridge.outside_range([0.015, 0.032]).tolist() == [False, True]


def test_loop_fault_currents_give_no_value():
    loop = nominal(type="4-20mA", low="0 barg", high="250 barg", shunt="250 ohm")
    values = loop.apply([3.0, 0.9, 0.5, 5.25])
    assert values[0] == pytest.approx(125)
    assert np.isnan(values[1:]).all()


def test_gas_probe_is_corrected_to_its_reference_density():
    probe = nominal(type="span", signal=["4 mA", "20 mA"], range=["0 %", "20 %"])
    # 10 % CO2 at 0.9 atm and 50 degC holds this share of the reference's molecules.
    signal = 4 + 8 * 0.9 * 298.15 / 323.15
    assert probe.apply(signal, pressure=0.9 * 101325, temperature=323.15) == pytest.approx(10)


def test_sensitivity_without_a_unit_is_refused():
    with pytest.raises(ValueError, match="mV/V"):
        nominal(type="bridge", full_scale="7 bara", sensitivity="3", excitation="10 V")


def test_record_is_overdue_from_the_day_after_its_due_date():
    record = Calibration(model="polynomial", coefficients={"c0": 1}, due=dt.date(2026, 5, 1))
    assert not record.overdue(dt.datetime(2026, 5, 1, 23, 59))
    assert record.overdue(dt.date(2026, 5, 2))
