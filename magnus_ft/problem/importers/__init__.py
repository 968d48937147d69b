"""Problems from other libraries' objects. Each library is imported only when it is needed.

An importer says how one operator of its library converts, and `assembly` does the rest. It may
import all of `problem` but `files` and `models`.
"""
