"""Writes data/rosetta/model-<n>.bin from the weights in the PyPI package rosetta-soil. The layout is in its README."""
import struct
from pathlib import Path

import numpy as np
from rosetta import Rosetta

FOLDER = Path(__file__).resolve().parents[1] / "data/rosetta"

for model in (2, 3, 4, 5):
    ensemble = Rosetta(3, model).model0
    rows = [
        np.column_stack([np.ravel(bias), weights]).ravel()
        for network in zip(ensemble.biases, ensemble.weights)
        for bias, weights in zip(*network)
    ]
    header = struct.pack("<4s3I", b"ROS1", ensemble.nboot, ensemble.ninput, ensemble.layers[0]["nnodes"])
    rounded = (np.concatenate(rows).astype("<f8").view("<u8") + 2**23).view("u1").reshape(-1, 8)[:, 3:]
    (FOLDER / f"model-{model}.bin").write_bytes(header + rounded.tobytes())
