/** The Delaunay triangulation that `linear` and `cubic` share, and its conversion to runs of cells. */
import Delaunator from 'delaunator';
import Flatbush from 'flatbush';
import type { Window } from '../../raster/window.js';
import { boundsOf, centreBounds, centreY, type Lattice, type Samples } from './samples.js';

export interface Mesh extends Samples {
  /** Three points for each triangle, clockwise when y points north. */
  triangles: Uint32Array;
  /** The bytes of an R-tree over the triangles. */
  index: Uint8Array;
  /** A cell's centre this close to a triangle is in it, so that rounding loses no cell on the hull. */
  tolerance: number;
}

/**
 * @returns The mesh, and for each edge (from a corner to the next) the same edge in the triangle across it,
 * or −1 on the hull. The points must be distinct and must not all lie on one line.
 */
export function triangulate(samples: Samples): { mesh: Mesh; twins: Int32Array } {
  const { xy } = samples;
  const { triangles, halfedges } = new Delaunator(xy);
  const tree = new Flatbush(triangles.length / 3);
  for (let t = 0; t < triangles.length; t += 3) {
    const a = 2 * triangles[t];
    const b = 2 * triangles[t + 1];
    const c = 2 * triangles[t + 2];
    tree.add(
      Math.min(xy[a], xy[b], xy[c]),
      Math.min(xy[a + 1], xy[b + 1], xy[c + 1]),
      Math.max(xy[a], xy[b], xy[c]),
      Math.max(xy[a + 1], xy[b + 1], xy[c + 1]),
    );
  }
  tree.finish();
  const tolerance = 2 ** -48 * Math.max(...boundsOf(xy).map(Math.abs));
  return { mesh: { ...samples, triangles, index: new Uint8Array(tree.data), tolerance }, twins: halfedges };
}

/** What a method does with the cells of each triangle. */
export interface TriangleBrush {
  /** Called before a triangle's first run. */
  load(triangle: number): void;
  /** Fills the cells from column `first` to `last` of the row at `y`. Column `col` is at `offset + col`. */
  run(cells: Float32Array, offset: number, first: number, last: number, y: number, lattice: Lattice): void;
}

/**
 * Paints each triangle that meets a window; other cells are NaN. A cell on an edge takes the value of the
 * later triangle, and runs are found in the whole grid's columns, so the window has no bearing on any value.
 */
export function meshPainter(mesh: Mesh, brush: TriangleBrush): (lattice: Lattice, window: Window) => Float32Array {
  const { xy, triangles, tolerance } = mesh;
  const tree = Flatbush.from(mesh.index.buffer as ArrayBuffer, mesh.index.byteOffset);
  // For each edge: its start, its rise, its run, and the tolerance times its length.
  const edges = new Float64Array(15);

  function paintTriangle(triangle: number, lattice: Lattice, window: Window, cells: Float32Array): void {
    let longest = 0;
    for (let k = 0; k < 3; k++) {
      const from = 2 * triangles[3 * triangle + k];
      const to = 2 * triangles[3 * triangle + ((k + 1) % 3)];
      const dx = xy[to] - xy[from];
      const dy = xy[to + 1] - xy[from + 1];
      edges[5 * k] = xy[from];
      edges[5 * k + 1] = xy[from + 1];
      edges[5 * k + 2] = dy;
      edges[5 * k + 3] = dx;
      edges[5 * k + 4] = tolerance * Math.sqrt(dx * dx + dy * dy);
      longest = Math.max(longest, edges[5 * k + 4]);
    }
    // A sliver thinner than the tolerance has no reliable slope, and its neighbours reach its cells.
    if (edges[2] * edges[8] - edges[3] * edges[7] < longest / 2) return;
    const west = Math.min(edges[0], edges[5], edges[10]) - tolerance;
    const east = Math.max(edges[0], edges[5], edges[10]) + tolerance;
    const south = Math.min(edges[1], edges[6], edges[11]) - tolerance;
    const north = Math.max(edges[1], edges[6], edges[11]) + tolerance;
    const perColumn = 1 / lattice.cellWidth;
    const firstRow = Math.max(window.row, Math.ceil((lattice.north - north) / lattice.cellHeight - 0.5)) | 0;
    const endRow = Math.min(window.row + window.height, (lattice.north - south) / lattice.cellHeight + 0.5) | 0;
    let loaded = false;
    for (let row = firstRow; row < endRow; row++) {
      const y = centreY(lattice, row);
      let left = west;
      let right = east;
      for (let k = 0; k < 15; k += 5) {
        // Inside is to the right of the edge: rise · (x − x0) ≥ run · (y − y0).
        const least = edges[k + 3] * (y - edges[k + 1]) - edges[k + 4];
        if (edges[k + 2] === 0) continue;
        const x = edges[k] + least / edges[k + 2];
        if (edges[k + 2] > 0) left = Math.max(left, x);
        else right = Math.min(right, x);
      }
      const first = Math.max(window.col, Math.ceil((left - lattice.west) * perColumn - 0.5));
      const last = Math.min(window.col + window.width - 1, Math.floor((right - lattice.west) * perColumn - 0.5));
      if (first > last) continue;
      if (!loaded) brush.load(triangle);
      loaded = true;
      brush.run(cells, (row - window.row) * window.width - window.col, first | 0, last | 0, y, lattice);
    }
  }

  return (lattice, window) => {
    const cells = new Float32Array(window.width * window.height).fill(Number.NaN);
    const [west, south, east, north] = centreBounds(lattice, window);
    const reach = 2 * tolerance;
    const found = new Uint32Array(tree.search(west - reach, south - reach, east + reach, north + reach)).sort();
    for (let i = 0; i < found.length; i++) paintTriangle(found[i], lattice, window, cells);
    return cells;
  };
}
