"""What `verify` expects of each kind of circuit. A method names its own class as `checks`.

The planner imports these classes, so they see its records only through `protocols`.
"""
