"""Writes a commented rig file to start from."""

from importlib.resources import files
from pathlib import Path

from analysis.output_files import write_text
from daq.rig.loading import parse_rig
from models.errors import InputError


def write_starter(kind: str, folder: Path, *, force: bool) -> Path:
    if folder.is_file():
        raise InputError(f"{folder} is a file. Give a folder for the rig file.")
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "rig.toml"
    text = (files("daq.rig") / "templates" / f"{kind}.toml").read_text(encoding="utf-8")
    write_text(path, text, force=force)
    if gc_folder := parse_rig(text, str(path), folder=folder).gc_folder:
        gc_folder.mkdir(exist_ok=True)
    return path
