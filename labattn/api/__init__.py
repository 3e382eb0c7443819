"""The Python functions that mirror the commands. They join plans and files to drivers, or to the simulator."""
