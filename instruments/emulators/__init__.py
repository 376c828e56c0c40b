"""The far end of the cable, for tests and demonstrations.

Emulators share settings with the drivers, but no framing, checksum or decoding, so that a
mistake on one side does not cancel on the other.
"""
