"""The formats other than Touchstone in which VNAs and certificates give S-parameters."""
