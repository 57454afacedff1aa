"""The findings about a finished fit. `checklist.py` lists them all."""
