"""Ad platforms' rules and uploads, one file a platform. ``table`` lists them.

An upload is refused if one label stands for several keywords whose bids differ, if adjustments would go to keywords of
several campaigns, if a spreadsheet would run a keyword as a formula, or if all locations are off, since exclusions
alone mean the rest of the world. Microsoft takes all three of its devices or none.
"""
