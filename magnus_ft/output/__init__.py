"""What leaves the program: terminal text, table files, drawings, the report and exports.

A new export format is one module in `export` and one line of its `FORMATS`. This package may import
every layer but `cli`, and never prints. What a plan needs in order to show itself is in
`magnus_ft.display`.
"""
