__version__ = "0.2.0"
SOFTWARE = f"labattn {__version__}"
