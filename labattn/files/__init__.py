"""What users type or save: Touchstone, readings, plans, quantities with units."""
