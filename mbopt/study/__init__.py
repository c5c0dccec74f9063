"""Instance families, diagnostics, lemma tables and experiments."""
