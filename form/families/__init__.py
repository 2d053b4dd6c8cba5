"""How each family enters the form: a file with the family's name, and any of these functions.

`alter(draft, problem)` changes the `Draft` of the columns and their costs. `tables(form, problem)` returns
fields to set in the form made from that, and `rows(form, problem)` yields the `Row`s that it then adds.
"""
