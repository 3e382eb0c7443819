"""The ways that bytes travel to an instrument. `Link` uses any of them alike."""
