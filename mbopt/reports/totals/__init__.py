"""Which rows of a report add up others. That is a property of the file, so no choice of dimensions changes it.

- A word that rows merely share, such as `All` in some language, needs those rows to equal the sums of their groups.
- A word for a total, or a gap (a blank where most rows have a label, a word among numbers, or one word in two columns),
  needs the row to equal the sum of the rows that have its other labels, or of the rows next to it.
- At the top or the bottom, such a word with gaps, a heading with gaps, or no label at all needs at least the sum of all
  rows, as an account's total has. With more gaps than labels, half of that sum will do.
"""
