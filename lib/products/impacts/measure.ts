/** The steps that find a batch's scenes and measure its zones. */
import { mapLimited } from '../../base/prefetch.js';
import { TaskValues } from '../../engine/scratch.js';
import type { Context } from '../../engine/step.js';
import { BlockCache } from '../../raster/blocks.js';
import { openRaster } from '../../raster/open.js';
import { type FoundScenes, findScenes, SceneAssets, sceneMeets, type Unusable } from '../../sources/stac.js';
import { openGround, Zones } from './ground.js';
import { Imagery, sampleZone } from './imagery.js';
import { monthOf, studyPeriod } from './months.js';
import { impactsSection } from './options.js';
import { SceneLog } from './scene-log.js';
import { boundsAround, type Site } from './sites.js';
import { SIDES, zoneMeans } from './zone.js';

/** Most of the time goes in waiting for the imagery's servers. */
const MONTHS_AT_ONCE = 6;

export const METRICS = ['ndvi', 'ndwi', 'lst', 'et'] as const;
export type Metric = (typeof METRICS)[number];

/** One point in one month. Each metric is three means, in the order of `SIDES`; NaN where missing. */
export type Reading = { id: string; month: string; sceneId: string } & Record<Metric, number[]>;

export interface Measured {
  readings: Reading[];
  unreadable: Unusable[];
  offsetless: string[];
  /** How many Landsat scenes the catalogue has for the batch. */
  landsatScenes: number;
}

const batchScenes = new TaskValues<FoundScenes>('impacts/scenes');
export const batchReadings = new TaskValues<Measured>('impacts/readings');

export async function searchBatch(context: Context, sites: Site[], batch: number): Promise<void> {
  const { catalog, radius } = impactsSection.of(context.job);
  const days = sites.flatMap(({ day }) => studyPeriod(day)).sort();
  const query = { bounds: boundsAround(sites, radius), first: days[0], last: days[days.length - 1] };
  await batchScenes.put(context, batch, await findScenes(context, catalog, query));
}

export async function measureBatch(context: Context, sites: Site[], batch: number): Promise<void> {
  const { radius, et } = impactsSection.of(context.job);
  const { scenes, unusable } = await batchScenes.get(context, batch);
  const zones = new Zones(context, await openGround(context));
  // A fault in the DEM's tiles must not pass for one in a scene.
  for (const site of sites) await zones.of(site);
  const shared = { zones, assets: new SceneAssets(context), cache: new BlockCache(), log: new SceneLog() };

  const measureMonth = async (month: string): Promise<Reading[]> => {
    const imagery = new Imagery(shared);
    const etRaster =
      typeof et === 'object' && et[month] && (await openRaster(context, et[month], { cache: shared.cache }));
    const readings: Reading[] = [];
    for (const site of sites) {
      const [first, last] = studyPeriod(site.day);
      const bounds = boundsAround([site], radius);
      const own = scenes.filter(
        (s) => monthOf(s.day) === month && s.day >= first && s.day <= last && sceneMeets(s, bounds),
      );
      const [sentinel, landsat] = [
        own.filter((s) => s.sensor === 'sentinel'),
        own.filter((s) => s.sensor === 'landsat'),
      ];
      const optical = await imagery.optical(site, sentinel);
      if (!optical) continue;
      const { scene, zone, ndvi, ndwi } = optical;
      const lst = await imagery.temperature(zone, landsat);
      const amounts = etRaster ? zoneMeans(zone, await sampleZone(etRaster, zone)) : SIDES.map(() => Number.NaN);
      readings.push({ id: site.id, month, sceneId: scene.id, ndvi, ndwi, lst, et: amounts });
    }
    return readings;
  };

  const months = [...new Set(scenes.map(({ day }) => monthOf(day)))];
  const readings = (await mapLimited(months, measureMonth, MONTHS_AT_ONCE)).flat();
  await batchReadings.put(context, batch, {
    readings,
    unreadable: [...unusable, ...[...shared.log.unreadable].sort().map(([id, cause]) => ({ id, cause }))],
    offsetless: [...shared.log.offsetless].sort(),
    landsatScenes: scenes.filter(({ sensor }) => sensor === 'landsat').length,
  });
}
