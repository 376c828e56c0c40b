"""How each protocol frames a request and recognises its reply. No I/O."""
