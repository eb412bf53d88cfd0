"""Kicks, lost pulses and uneven delays. They run on the schedule in schedules/levels.py."""
