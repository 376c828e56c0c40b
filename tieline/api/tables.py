"""Reading and writing VLE data."""

from analysis.tables.options import TableOptions
from analysis.vle.data import VLEData
from analysis.vle.reader import read_vle
from analysis.vle.writer import write_vle

__all__ = ["TableOptions", "VLEData", "read_vle", "write_vle"]
