"""The checks judge a finished fit. `checklist.py` lists them all."""
