"""Tables, figures, pages and exports, made from a result alone."""
