/** Reads what scenes show in zones. */

import { InputError } from '../../base/errors.js';
import type { BlockCache } from '../../raster/blocks.js';
import { sameCrs } from '../../raster/crs.js';
import { wholeWindow } from '../../raster/grid.js';
import { openRaster } from '../../raster/open.js';
import type { Plane } from '../../raster/plane.js';
import { readOnGrid } from '../../raster/warp.js';
import type { LandsatScene, Scene, SceneAssets, SentinelScene } from '../../sources/stac.js';
import type { Zones } from './ground.js';
import {
  isClearClass,
  isClearQuality,
  lacksOffset,
  MAX_MASKED,
  normalizedDifference,
  surfaceCelsius,
} from './radiometry.js';
import type { SceneLog } from './scene-log.js';
import type { Site } from './sites.js';
import { median } from './statistics.js';
import { CELL_M, SIDES, type Zone, zoneMeans } from './zone.js';

/** The offset is judged on the aligned square of this many cells that holds the point, which lies in one COG block. */
const SAMPLE_CELLS = 128;
/** The values under the centres of a zone's cells. */
export async function sampleZone(raster: Plane, { grid, cells }: Zone): Promise<number[]> {
  const square = await readOnGrid(raster, grid, wholeWindow(grid), 'nearest');
  return cells.map((cell) => square[cell]);
}

/** NaN for an empty zone, which is under no limit. */
const maskedShare = (clear: readonly boolean[]): number => clear.filter((is) => !is).length / clear.length;

interface View {
  scene: SentinelScene;
  zone: Zone;
  clear: boolean[];
}

/** Each metric is three means, in the order of `SIDES`. */
export interface Optical {
  scene: SentinelScene;
  zone: Zone;
  ndvi: number[];
  ndwi: number[];
}

/** One month's scenes. Each asset is opened once for all the points of a batch. */
export class Imagery {
  private readonly rasters = new Map<string, Promise<Plane>>();

  constructor(private readonly shared: { assets: SceneAssets; zones: Zones; cache: BlockCache; log: SceneLog }) {}

  /** From the scene that is least masked in the zone; of equals, the first. If that cannot be read, from the next. */
  async optical(site: Site, scenes: readonly SentinelScene[]): Promise<Optical | undefined> {
    const { log } = this.shared;
    const measure = (view: View) => log.attempt(view.scene, () => this.indices(view));
    const partlyClear: View[] = [];
    for (const scene of scenes) {
      const view = await log.attempt(scene, () => this.classify(site, scene));
      const masked = view ? maskedShare(view.clear) : 1;
      // Nothing later can beat a scene that is all clear.
      const best = view && masked === 0 && (await measure(view));
      if (best) return best;
      if (view && masked > 0 && masked < MAX_MASKED) partlyClear.push(view);
    }
    for (const view of partlyClear.sort((a, b) => maskedShare(a.clear) - maskedShare(b.clear))) {
      const best = await measure(view);
      if (best) return best;
    }
    return undefined;
  }

  /** °C: the median over the scenes that are clear enough, for the zone and each side. */
  async temperature(zone: Zone, scenes: readonly LandsatScene[]): Promise<number[]> {
    const read = async (scene: LandsatScene): Promise<number[] | undefined> => {
      const clear = (await this.sample(scene, scene.assets.quality, zone)).map(isClearQuality);
      if (!(maskedShare(clear) < MAX_MASKED)) return undefined;
      const numbers = await this.sample(scene, scene.assets.thermal, zone);
      const celsius = numbers.map((number, i) => (clear[i] ? surfaceCelsius(number) : Number.NaN));
      return maskedShare(celsius.map(Number.isFinite)) < MAX_MASKED ? zoneMeans(zone, celsius) : undefined;
    };
    const means = await Promise.all(scenes.map((scene) => this.shared.log.attempt(scene, () => read(scene))));
    return SIDES.map((_, side) => median(means.map((each) => each?.[side] ?? Number.NaN)));
  }

  private open(scene: Scene, location: string): Promise<Plane> {
    const { assets, cache } = this.shared;
    const openPlaced = async (): Promise<Plane> => {
      const raster = await openRaster(assets.openerFor(scene), location, { scaled: false, cache });
      if (!raster.grid.crs) throw new InputError(`${raster.name}: it has no CRS`);
      return raster;
    };
    if (!this.rasters.has(location)) this.rasters.set(location, openPlaced());
    return this.rasters.get(location) as Promise<Plane>;
  }

  private async sample(scene: Scene, location: string, zone: Zone): Promise<number[]> {
    return sampleZone(await this.open(scene, location), zone);
  }

  private async classify(site: Site, scene: SentinelScene): Promise<View> {
    const classes = await this.open(scene, scene.assets.classes);
    const zone = await this.shared.zones.of(site, classes.grid);
    return { scene, zone, clear: (await sampleZone(classes, zone)).map(isClearClass) };
  }

  /** Undefined if the bands' own nodata leaves too little of the zone. */
  private async indices({ scene, zone, clear }: View): Promise<Optical | undefined> {
    const { assets } = scene;
    const [red, green, nir] = await Promise.all(
      [assets.red, assets.green, assets.nir].map((location) => this.sample(scene, location, zone)),
    );
    const usable = clear.map((is, i) => is && red[i] > 0 && green[i] > 0 && nir[i] > 0);
    if (maskedShare(usable) >= MAX_MASKED) return undefined;
    const offset = await this.offsetOf(scene, zone);
    const meansOf = (a: number[], b: number[]): number[] =>
      zoneMeans(
        zone,
        usable.map((is, i) => (is ? normalizedDifference(a[i], b[i], offset) : Number.NaN)),
      );
    return { scene, zone, ndvi: meansOf(nir, red), ndwi: meansOf(green, nir) };
  }

  private async offsetOf(scene: SentinelScene, { grid }: Zone): Promise<number> {
    if (scene.offset === 0 || scene.reprocessed) return scene.offset;
    const [classes, red] = await Promise.all(
      [scene.assets.classes, scene.assets.red].map((at) => this.open(scene, at)),
    );
    const sideM = SAMPLE_CELLS * CELL_M;
    const align = (corner: number, position: number, step: number): number =>
      corner + step * Math.floor((position - corner) / step);
    const from = sameCrs(grid.crs, red.grid.crs) ? red.grid : grid;
    const square = {
      ...grid,
      west: align(from.west, grid.west + (grid.width * CELL_M) / 2, sideM),
      north: align(from.north, grid.north - (grid.height * CELL_M) / 2, -sideM),
      width: SAMPLE_CELLS,
      height: SAMPLE_CELLS,
    };
    const read = (raster: Plane): Promise<Float32Array> => readOnGrid(raster, square, wholeWindow(square), 'nearest');
    if (!lacksOffset(await read(classes), await read(red), scene.offset)) return scene.offset;
    this.shared.log.offsetless.add(scene.id);
    return 0;
  }
}
