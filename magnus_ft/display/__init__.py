"""How a plan reads: its summary, the sentences and tables made from that, and number formats.

A plan shows itself in Jupyter, so this package lies below `planning` and never sees a `Plan`. It
works on the plain records of `summary`. It may import `costs`, `problem` and `support`. Files,
drawings and the report are in `magnus_ft.output`.
"""
