"""The order of nodes that are named in a list of edges."""

from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc


def _all_match(names: pa.Array, pattern: str) -> bool:
    return bool(pc.all(pc.match_substring_regex(names, f"^({pattern})$")).as_py())


def _as_whole_numbers(names: pa.Array) -> pa.Array | None:
    """Programs write the node 1 as 1.0 or 1.000e+00, and may do so in one column only."""
    if _all_match(names, r"-?(0|[1-9]\d*)(\.0+)?|-?\d\.\d+[eE][-+]\d\d"):
        numbers = [Decimal(name) for name in names.to_pylist()]
        if all(abs(number) < 2**63 and number == int(number) for number in numbers):
            return pa.array(list(map(int, numbers)), pa.int64())
    return None


def in_natural_order(ends: pa.ChunkedArray) -> tuple[list[str], np.ndarray]:
    """The distinct names, and each end's place among them. The order of lines has no effect."""
    encoded = pc.dictionary_encode(ends).combine_chunks()
    names, indices = encoded.dictionary, encoded.indices.to_numpy()
    keys = {"name": names}
    if _all_match(names, r"[0-9]+"):
        digits = pc.utf8_ltrim(names, "0")
        keys = {"length": pc.binary_length(digits), "digits": digits} | keys
    elif (numbers := _as_whole_numbers(names)) is not None:
        distinct, places = np.unique(numbers.to_numpy(), return_inverse=True)
        return list(map(str, distinct)), places.astype(np.int32)[indices]
    order = pc.sort_indices(pa.table(keys), [(key, "ascending") for key in keys]).to_numpy()
    return names.take(order).to_pylist(), np.argsort(order).astype(np.int32)[indices]
