"""The arrays and the columns of text in a study file."""

import hashlib
import io
import json
import zipfile
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from privmatch_desktop.base.arrays import sealed


class Members:
    """Each member is named by its digest, so that runs and what-if markets share what they have in common."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive

    def put(self, content: NDArray[Any] | pl.Series) -> str:
        buffer = io.BytesIO()
        if isinstance(content, pl.Series):
            content.implode().to_frame("values").write_ndjson(buffer)
            ending = ".json"
        else:
            np.save(buffer, content, allow_pickle=False)
            ending = ".npy"
        name = hashlib.sha256(buffer.getbuffer()).hexdigest()[:32] + ending
        if name not in self._archive.NameToInfo:
            self._archive.writestr(name, buffer.getbuffer())
        return name

    def array(self, name: str) -> NDArray[Any]:
        array: NDArray[Any] = np.lib.format.read_array(io.BytesIO(self._archive.read(name)), allow_pickle=False)
        return sealed(array)

    def column(self, name: str) -> pl.Series:
        return pl.Series(json.loads(self._archive.read(name))["values"], dtype=pl.String)
