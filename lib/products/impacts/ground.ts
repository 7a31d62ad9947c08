/** The DEM as the study reads it: in small windows, at points that are scattered over the tiles. */
import { InputError } from '../../base/errors.js';
import type { Context } from '../../engine/step.js';
import { BlockCache, blockImage } from '../../raster/blocks.js';
import { type Crs, type Transform, transformer, utmAt } from '../../raster/crs.js';
import { wholeWindow } from '../../raster/grid.js';
import type { Plane } from '../../raster/plane.js';
import { readOnGrid } from '../../raster/warp.js';
import { demFrame, elevation } from '../dem/index.js';
import { impactsSection } from './options.js';
import type { Site } from './sites.js';
import { CELL_M, type Lattice, outlineZone, squareAround, type Zone } from './zone.js';

/** Keeps the tiles that it has read. */
export async function openGround(context: Context): Promise<Plane & { crs: Crs }> {
  const tiles = await demFrame.tiles(context);
  const { grid, width, height, size } = tiles;
  if (!grid.crs || grid.crs.local) {
    throw new InputError('"impacts" needs to know where the DEM is, but it has no CRS; name it in the job’s "crs"');
  }
  const image = blockImage(
    {
      width,
      height,
      blockWidth: size,
      blockHeight: size,
      async decode(blocks) {
        for (const block of blocks) {
          const cells = await tiles.read(elevation, block.index);
          for (let row = 0; row < block.height; row++) {
            block.cells.set(
              cells.subarray(row * block.width, (row + 1) * block.width),
              block.start + row * block.stride,
            );
          }
        }
      },
    },
    new BlockCache(),
  );
  return { name: 'the DEM', grid, crs: grid.crs, read: image.read };
}

/** Sentinel-2's cells in a point's own UTM zone. Their corners are at multiples of 10 m. */
function homeLattice({ longitude, latitude }: Site): Lattice {
  return { crs: utmAt(longitude, latitude), west: 0, north: 0 };
}

/** Outlines the zones of points, once for each lattice that their scenes are on. */
export class Zones {
  private readonly known = new Map<string, Promise<Zone>>();

  constructor(
    private readonly context: Context,
    private readonly ground: Plane & { crs: Crs },
  ) {}

  /** On the cells of a scene with this grid. Without one, or if its cells are not in metres, on the point's UTM zone. */
  of(site: Site, scene?: Plane['grid']): Promise<Zone> {
    const crs = scene?.crs;
    const isMetric = scene && crs && !crs.geographic && crs.metresPerUnit === 1;
    const lattice = isMetric ? { crs, west: scene.west % CELL_M, north: scene.north % CELL_M } : homeLattice(site);
    const key = [site.id, lattice.crs.proj, lattice.west, lattice.north].join();
    if (!this.known.has(key)) this.known.set(key, this.outline(site, lattice));
    return this.known.get(key) as Promise<Zone>;
  }

  private async outline(site: Site, lattice: Lattice): Promise<Zone> {
    const { radius, elevationRange } = impactsSection.of(this.context.job);
    const toLattice = await transformer(this.ground.crs, lattice.crs);
    const [x, y] = toLattice(site.x, site.y);
    const grid = squareAround(lattice, x, y, radius);
    const heights = await readOnGrid(this.ground, grid, wholeWindow(grid), 'nearest');
    const course = site.course && { ...site.course, line: moveLine(site.course.line, toLattice) };
    return outlineZone({ grid, heights }, { x, y, course }, { radiusM: radius, rangeM: elevationRange });
  }
}

/** A flat line or ring in another CRS. */
export function moveLine(line: Float64Array, transform: Transform): Float64Array {
  const moved = new Float64Array(line.length);
  for (let at = 0; at < line.length; at += 2) moved.set(transform(line[at], line[at + 1]), at);
  return moved;
}
