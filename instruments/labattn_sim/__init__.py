"""An emulated RF bench on loopback sockets."""
