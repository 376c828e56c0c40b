"""Tables and figures of the process models."""
