"""The circuits of an experiment: preparing a state, evolving it, and reading out an observable.

They may import `bloqs.framework` and `bloqs.primitives`.
"""
