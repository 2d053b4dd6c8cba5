"""The exact methods. Each takes a form, an incumbent, a budget and the choice of Ipopt."""
