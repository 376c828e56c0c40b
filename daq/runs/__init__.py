"""The run file: one append-only SQLite database of raw readings and events."""
