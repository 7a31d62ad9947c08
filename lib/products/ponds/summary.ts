import { formatWhole } from '../../base/round.js';
import { RunValue } from '../../engine/scratch.js';
import type { Job } from '../../engine/step.js';
import type { Chart, Summary } from '../../engine/summary.js';
import { type PlacedDams, SCENARIOS, type Scenario } from '../dams/index.js';
import { usesFilledTerrain } from './layers.js';
import type { Measured } from './pond.js';

export const pondsSummary = new RunValue<Summary>('ponds/summary');

const CURVE_POINTS = 100;

export const SCENARIO_NAMES: Record<Scenario, string> = { lo: 'low dams', mid: 'mid dams', hi: 'high dams' };

export function summarizePonds(
  job: Job,
  dams: PlacedDams,
  ponds: Measured[],
  totals: Record<Scenario, { areaM2: number; volumeM3: number }>,
): Summary {
  const largest = ponds.toSorted((a, b) => b.mid.volume - a.mid.volume).slice(0, 10);
  return {
    lead: `The ponds behind ${formatWhole(ponds.length)} ${ponds.length === 1 ? 'dam' : 'dams'} hold ${formatWhole(totals.mid.volumeM3)} m³ at mid dam heights, from ${formatWhole(totals.lo.volumeM3)} m³ with low dams to ${formatWhole(totals.hi.volumeM3)} m³ with high ones.`,
    totals: [
      ...SCENARIOS.map((scenario) => ({
        key: `pond_storage_${scenario}`,
        label: `Pond storage, ${SCENARIO_NAMES[scenario]}`,
        value: totals[scenario].volumeM3,
        unit: 'm³',
      })),
      ...SCENARIOS.map((scenario) => ({
        key: `pond_area_${scenario}`,
        label: `Pond area, ${SCENARIO_NAMES[scenario]}`,
        value: totals[scenario].areaM2,
        unit: 'm²',
      })),
    ],
    maps: (['mid', 'hi'] as const).map((scenario) => ({
      title: `Pond depth, ${SCENARIO_NAMES[scenario]}`,
      raster: `ponds/depth-${scenario}.tif`,
      colours: 'water',
    })),
    charts: ponds.length < 3 ? [] : [storageCurve(ponds)],
    tables: [
      {
        title: 'The dams that store most',
        columns: [
          { label: 'Dam' },
          { label: 'Mid height', unit: 'm' },
          { label: 'Mid area', unit: 'm²' },
          ...['Low', 'Mid', 'High'].map((name) => ({ label: `${name} volume`, unit: 'm³' })),
        ],
        rows: largest.map((pond) => [
          dams.ids[pond.dam],
          dams.heights.mid[pond.dam],
          pond.mid.area,
          ...SCENARIOS.map((scenario) => pond[scenario].volume),
        ]),
      },
    ],
    assumptions: [
      'Each pond is full to the top of its dam, and covers only cells that drain through the dam.',
      usesFilledTerrain(job)
        ? 'Depths are measured from the filled DEM, so water that a natural pit holds anyway is not credited to a dam.'
        : 'Depths are measured from the DEM as it is, so natural pits behind a dam count toward its pond.',
    ],
  };
}

/** Shows how much of the storage the best sites give. */
function storageCurve(ponds: Measured[]): Chart {
  const every = Math.ceil(ponds.length / CURVE_POINTS);
  return {
    title: 'Storage if the best sites are built first',
    x: { label: 'Dams', scale: 'number' },
    y: { label: 'Pond storage', unit: 'm³' },
    series: SCENARIOS.map((scenario) => {
      const points = [{ x: 0, y: 0 }];
      let total = 0;
      for (const [i, volume] of Float64Array.from(ponds, (pond) => pond[scenario].volume)
        .sort()
        .reverse()
        .entries()) {
        total += volume;
        if ((i + 1) % every === 0 || i + 1 === ponds.length) points.push({ x: i + 1, y: total });
      }
      return { label: SCENARIO_NAMES[scenario], mark: 'line', points };
    }),
  };
}
