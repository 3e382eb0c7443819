"""A strict SCPI instrument: headers, parameters, the error queue and the common commands."""
