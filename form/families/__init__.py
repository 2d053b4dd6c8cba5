"""How each family enters the form: a file with the family's name, and one or both of these functions.

`alter(draft, problem)` changes the `Draft` of the columns and their costs. `rows(form, problem)` yields
the `Row`s that it adds to the form made from that.
"""
