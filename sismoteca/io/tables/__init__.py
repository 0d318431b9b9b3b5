"""Tables as people save them, and the events and stations in them.

`delimited` and `workbook` make a `Table`, which knows nothing of seismology. `columns` tells
which column holds which field, and `events` and `stations` turn rows into claims.
"""
