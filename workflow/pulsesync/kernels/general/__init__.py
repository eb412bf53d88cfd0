"""The engine of ``peskin`` and of users' models. Start with engine.py."""
