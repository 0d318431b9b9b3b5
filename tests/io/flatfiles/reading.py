"""A flatfile read whole, for tests."""

from types import SimpleNamespace

import numpy as np

from sismoteca.io.contents import Flags, SourceFile
from sismoteca.io.flatfiles import read_batches
from sismoteca.io.readers import read_file


def imported(data, name="Mine.csv", **flags):
    file = SourceFile(name, data.encode() if isinstance(data, str) else data, Flags(**flags))
    _, contents = read_file(file)
    batches = list(read_batches(file))
    return SimpleNamespace(
        contents=contents,
        rows=[row for batch in batches for row in batch.rows],
        refused=dict(refusal for batch in batches for refusal in batch.refused_rows),
        measures={
            (component, name): np.concatenate([b.measures[component][name] for b in batches])
            for component, by_name in batches[0].measures.items()
            for name in by_name
        },
        spectra={
            key: dict(
                zip(periods_s, np.vstack([b.spectra[key][1] for b in batches]).T, strict=True)
            )
            for key, (periods_s, _) in batches[0].spectra.items()
        },
    )
