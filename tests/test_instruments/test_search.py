"""Looking for an instrument that does not answer, on a line that has a baud rate."""

import pytest

from instruments import link
from instruments.diagnosis import diagnose


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"baud": 38400}, "answers with baud = 9600."),
        ({"format": "8E1", "baud": 1200}, 'answers with baud = 9600 and format = "8N1".'),
        ({"address": 1}, "answers with address = 40."),
        ({"timeout": 0.004}, "answers with timeout = 0.016."),
        ({"address": 1, "baud": 1200}, "No other setting that was tried got an answer."),
    ],
)
def test_a_search_names_the_wrong_setting(bench, configure, monkeypatch, mistake, message):
    right = bench.emulated("modbus", {"x": 0}, lambda name: 5, address=40)
    deaf = bench.scripted("modbus", {"x": 0}, {})

    def open_transport(settings):
        return right.wire if (settings.baud, settings.format) == (9600, "8N1") else deaf.wire

    monkeypatch.setattr(link, "open_transport", open_transport)
    driver, settings, reads = configure("modbus", {"x": 0}, **{"address": 40, **mistake})
    device = driver(settings, reads, link.Link(settings))
    readings = device.read()
    bench.clock.sleep(1)
    right.wire.receive(0)
    assert message in diagnose(device, readings, search=True)
    assert {request[1] for request in right.wire.sent + deaf.wire.sent} == {3}


def test_a_neighbours_answer_clears_the_port(bench, configure):
    parts = [configure("modbus", {"x": 0}, address=address) for address in (1, 2)]
    present, absent = bench.on_bus(parts, 2 * [lambda name: 5])
    present.wire.bus.emulators.pop()
    assert diagnose(present, present.read()) == ""
    assert "so the port is right. Check the address (2)" in diagnose(absent, absent.read())
