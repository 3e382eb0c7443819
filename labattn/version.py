__version__ = "0.1.0"
SOFTWARE = f"labattn {__version__}"
