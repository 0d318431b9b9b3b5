"""The steps of revision 0002, run in the order of their names."""
