"""Seeded synthetic instances and the lemmas' constructions. ``table`` lists them."""
