"""An SCPI instrument that knows just the commands in a rig file."""

from instruments.drivers.scpi import ScpiRead, ScpiSettings
from instruments.emulators.scpi_device import UNDEFINED_HEADER, Rejected, ScpiDevice, scpi_number
from instruments.emulators.written import find_write


class ScpiEmulator(ScpiDevice[ScpiSettings, ScpiRead]):
    def power_on(self) -> None:
        super().power_on()
        self.identity = f"Tieline,{self.settings.identity or 'SCPI instrument'},0,emulated"
        self._awaited = {command.strip().upper() for command in self.settings.setup}

    def perform(self, command: str) -> str | None:
        fields = {
            read.field or 1: name
            for name, read in self.reads.items()
            if read.query.strip().upper() == command
        }
        if fields:
            if self._awaited - {"*CLS"}:
                raise Rejected('-221,"Settings conflict"')
            values = (self.measured(fields.get(field)) for field in range(1, max(fields) + 1))
            return ",".join(map(scpi_number, values))
        if written := find_write(command, {name: read.write for name, read in self.reads.items()}):
            self.store(*written)
        elif command in (known.strip().upper() for known in self.settings.setup):
            self._awaited.discard(command)
        else:
            raise Rejected(UNDEFINED_HEADER)
        return None
