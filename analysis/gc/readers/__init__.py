"""One reader per instrument format. `formats` picks the right one."""
