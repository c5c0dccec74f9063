"""Which rows of a report add up others. That is a property of the file, so no choice of dimensions changes it."""
