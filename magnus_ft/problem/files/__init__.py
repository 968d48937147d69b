"""Everything that is read from a file: problems, tables of samples and other programs' formats.

`loading` tells the kinds of file apart, and `decoding` is the one place where bytes become text. It
may import all of `problem` but `models`.
"""
