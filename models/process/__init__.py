"""Process units built on the engine. Nothing else in `models` imports them."""
