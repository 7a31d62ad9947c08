"""
Four groundwater scenarios by pyamg and conjugate gradients, one process a core.
Usage: groundwater_pyamg.py DEM STREAMS CONDUCTIVITY PONDS_FOLDER OUT

It is handed the ponds, which hydrotile has to find. It stops about when heads come within a millimetre.
"""
import multiprocessing
import os
import sys
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import cog
import numpy as np
import pyamg
import scipy.sparse

THICKNESS_M, FRACTION, LAST_STEP_M = 10, 0.2, 3e-3
SCENARIOS = ["lo", "mid", "hi"]


def assemble(transmissivity, fixed):
    """The five-point equations. A fixed cell keeps a row of its own, which spares renumbering."""
    held = ~np.isnan(fixed)
    level = np.where(held, fixed, 0)
    east, south, diagonal, inflow = (np.zeros(fixed.shape) for _ in range(4))
    for links, here, there in [(east, np.s_[:, :-1], np.s_[:, 1:]), (south, np.s_[:-1], np.s_[1:])]:
        conductance = 2 / (1 / transmissivity[here] + 1 / transmissivity[there])
        for a, b in [(here, there), (there, here)]:
            diagonal[a] += conductance
            inflow[a] += conductance * level[b]
        links[here] = np.where(held[here] | held[there], 0, -conductance)
    inflow[held] = (diagonal * level)[held]
    width = fixed.shape[1]
    east, south = east.ravel()[:-1], south.ravel()[:-width]
    return scipy.sparse.diags([south, east, diagonal.ravel(), east, south], [-width, -1, 0, 1, width], format="csr"), inflow.ravel()


def preconditioner(matrix):
    """
    The quickest setting found. Slower: classical interpolation, one pass of coarsening, symmetric sweeps, double
    precision, smoothed or pairwise aggregation, and one hierarchy for all the scenarios.
    """
    scale = 1 / matrix.diagonal().mean()
    cycle = pyamg.ruge_stuben_solver(
        (scale * matrix).astype("float32"),
        CF=("RS", {"second_pass": True}),
        interpolation="direct",
        presmoother=("gauss_seidel", {"sweep": "forward"}),
        postsmoother=("gauss_seidel", {"sweep": "backward"}),
    ).aspreconditioner()
    return lambda residual: cycle((scale * residual).astype("float32")).astype(float)


def conjugate_gradients(matrix, inflow, precondition):
    heads, residual, direction, last = np.zeros_like(inflow), inflow, 0, 1
    for _ in range(200):
        error = precondition(residual)
        product = residual @ error
        direction = error + product / last * direction
        outflow = matrix @ direction
        length = product / (direction @ outflow)
        heads += length * direction
        residual, last = residual - length * outflow, product
        if length * np.abs(direction).max() < LAST_STEP_M:
            return heads
    raise SystemExit("no convergence")


def solve(scenario):
    ground, streams, conductivity = (cog.read(path)[0] for path in sys.argv[1:4])
    fixed, depth = np.where(streams > 0, ground, np.nan).astype(float), np.zeros_like(ground)
    if scenario != "start":
        depth = np.nan_to_num(cog.read(ponds / f"depth-{scenario}.tif")[0])
        fixed = np.where(depth > 0, cog.read(ponds / f"surface-{scenario}.tif")[0], fixed)
    datum = np.nanmean(fixed)
    matrix, inflow = assemble(conductivity.astype(float) * (THICKNESS_M + depth), fixed - datum)
    heads = conjugate_gradients(matrix, inflow, preconditioner(matrix)).reshape(fixed.shape) + datum
    return np.where(np.isnan(fixed), heads, fixed), depth


if __name__ == "__main__":
    ponds, out = map(Path, sys.argv[4:6])
    # The fork must come before GDAL starts its threads.
    with multiprocessing.get_context("fork").Pool(min(4, os.cpu_count())) as pool:
        (start, _), *others = pool.map(solve, ["start", *SCENARIOS], chunksize=1)
    _, place = cog.read(sys.argv[2])
    cog.write(out / "head-start.tif", start.astype("float32"), place, np.nan)
    area = abs(place["transform"].determinant)
    lines = ["scenario,pond_storage,groundwater_storage"]
    for scenario, (heads, depth) in zip(SCENARIOS, others):
        change = heads - start - depth
        for name, cells in {"head": heads, "change": change, "stored": FRACTION * change}.items():
            cog.write(out / f"{name}-{scenario}.tif", cells.astype("float32"), place, np.nan)
        lines.append(f"{scenario},{area * depth.sum(dtype=float)},{area * FRACTION * change.sum()}")
    (out / "storage.csv").write_text("\n".join(lines) + "\n")
