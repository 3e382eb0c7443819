"""A second model of an RF bench, in volts and amps, that judges labattn's budget and verdicts from outside.

It shares no code or formula with labattn or its simulator. The size of each error is in `data_sheets.py`, with its
source. Change a size because a source says so, and never to make a rate come out right.

    run = simulate(Scenario(Pad(30), sensor=THERMAL), seed=1)     # bench.py: the truth, and what a user would have
    result = compare(run, folder)                                 # scoring.py: the files, through labattn.compare
"""
