"""The command line. One thin file a command; heavy imports wait until a command runs."""
