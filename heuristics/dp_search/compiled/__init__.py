"""The kernels of dp-search. They allocate nothing: all their arrays are described in `layout.py`."""
