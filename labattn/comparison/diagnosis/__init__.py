"""What may have made a run fail. It is a hint, and never changes a verdict."""
