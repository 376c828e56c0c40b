"""One driver per kind of instrument: its settings, its reads and its commands."""
