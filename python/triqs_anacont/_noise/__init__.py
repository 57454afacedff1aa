"""The noise is given or selected from a table of models, and then whitened."""
