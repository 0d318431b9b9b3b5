"""Other people's flatfiles: tables with a row for each record.

`plan` settles what each column means, from the header and the first rows. `batches` then
streams the rows, with `records` reading each one's earthquake, station and distances.
"""

from sismoteca.io.flatfiles.reading import read_batches

__all__ = ["read_batches"]
