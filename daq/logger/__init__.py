"""The logger: reads instruments on schedule and stores what they said."""
