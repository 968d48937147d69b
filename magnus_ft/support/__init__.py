"""Small tools that know nothing of Hamiltonians, such as messages, safe writing and progress bars.

It imports only `magnus_ft.errors`.
"""
