"""Names of ports, and the serial ports that this computer has."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

from serial.tools.list_ports import comports

from instruments.errors import PortError

PortKind = Literal["socket", "rfc2217", "visa", "device", "usb"]


@dataclass(frozen=True)
class PortInfo:
    """`setting` is the name that is most likely to find this port again after replugging."""

    device: str
    description: str
    serial_number: str | None
    location: str | None
    setting: str


def list_ports() -> list[PortInfo]:
    found = sorted(comports())
    # Adapters with several ports, and some cheap ones, share a serial number.
    uses = Counter(port.serial_number for port in found)
    ports = []
    for port in found:
        unique = port.serial_number if uses[port.serial_number] == 1 else None
        usb_name = unique or port.location
        setting = f"usb:{usb_name}" if usb_name else port.device
        description = "" if port.description == "n/a" else port.description
        ports.append(PortInfo(port.device, description, port.serial_number, port.location, setting))
    return ports


def port_kind(name: str) -> PortKind:
    """
    >>> [port_kind(name) for name in ("COM3", "/dev/ttyS0", "A6008isP", "GPIB0::22::INSTR")]
    ['device', 'device', 'usb', 'visa']
    """
    lower = name.lower()
    if lower.startswith("socket://"):
        return "socket"
    if lower.startswith("rfc2217://"):
        return "rfc2217"
    if lower.startswith("usb:"):
        return "usb"
    if lower.startswith("visa:") or "::" in name:
        return "visa"
    return "device" if re.search(r"[/\\]|^com\d+$", lower) else "usb"


def check_port_name(name: str) -> str:
    """The name without surrounding blanks, or a ValueError that says how to write it."""
    name = name.strip()
    if not name or not name.isprintable():
        raise ValueError("give a port such as COM3, /dev/ttyUSB0 or socket://192.168.1.20:4001")
    if port_kind(name) in ("socket", "rfc2217"):
        host_and_port(name)
    elif "://" in name or re.fullmatch(r"(localhost|\d+(\.\d+){3})(:\d+)?", name):
        raise ValueError(f"'{name}' is not a port. Write a network port as socket://HOST:PORT")
    return name


def host_and_port(url: str) -> tuple[str, int]:
    try:
        parts = urlsplit(url)
        if parts.hostname and parts.port:
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise ValueError(f"'{url}' needs a host and a port, as in socket://192.168.1.20:4001")


def canonical_name(name: str) -> str:
    """One spelling for the several that reach the same port."""
    match port_kind(name):
        case "socket" | "rfc2217":
            host, port = host_and_port(name)
            return f"{'127.0.0.1' if host == 'localhost' else host}:{port}"
        case "device" if "/" in name:
            return str(Path(name).resolve())
        case _:
            return name.upper().removeprefix("USB:").removeprefix("VISA:")


def find_adapter(name: str) -> str:
    """The device that the USB adapter with this serial number or location is at present."""
    wanted = canonical_name(name)
    matches = [
        port
        for port in list_ports()
        if wanted in ((port.serial_number or "").upper(), (port.location or "").upper())
    ]
    if not matches:
        raise PortError(
            f"There is no port or USB adapter '{name}'. Is it plugged in? {describe_ports()}"
        )
    if len(matches) > 1:
        choices = " or ".join(port.setting for port in matches)
        raise PortError(f"Several ports have the serial number '{name}'. Use {choices}.")
    return matches[0].device


def describe_ports() -> str:
    names = [
        port.device if port.setting == port.device else f"{port.device} ({port.setting})"
        for port in list_ports()
    ]
    return f"This computer has {', '.join(names) or 'no serial port'}."
