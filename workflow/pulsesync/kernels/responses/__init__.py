"""From a user's ``respond`` to machine code that does what their Python does."""
