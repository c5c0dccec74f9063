"""From a file, a workbook or a data frame to a table of text."""
