"""Plan and bench files: their model, their reader and their schema."""
