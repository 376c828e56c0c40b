"""The rig file: instruments, channels, alarms and what they mean to an experiment."""
