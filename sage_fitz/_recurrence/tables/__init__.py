"""The arithmetic of a step of the recurrence: ``interface.py`` states it, and the other files each do it."""
