"""Other programs' files. None is ever run.

A format whose names have fixed meanings gives the fields of a case file. One whose names are its author's
own gives plain sheets, to which `tables` gives a meaning.
"""
