"""Terminal output, tables, plots and pages."""
