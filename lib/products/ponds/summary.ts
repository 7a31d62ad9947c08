import { RunValue } from '../../engine/scratch.js';
import type { Job } from '../../engine/step.js';
import type { Summary } from '../../engine/summary.js';
import { type PlacedDams, SCENARIOS, type Scenario } from '../dams/index.js';
import { usesFilledTerrain } from './layers.js';
import type { Measured } from './pond.js';

export const pondsSummary = new RunValue<Summary>('ponds/summary');

export const SCENARIO_NAMES: Record<Scenario, string> = { lo: 'low dams', mid: 'mid dams', hi: 'high dams' };
const whole = (value: number): string => Math.round(value).toLocaleString('en-US');

export function summarizePonds(
  job: Job,
  dams: PlacedDams,
  ponds: Measured[],
  totals: Record<Scenario, { areaM2: number; volumeM3: number }>,
): Summary {
  const largest = ponds.toSorted((a, b) => b.mid.volume - a.mid.volume).slice(0, 10);
  return {
    lead: `The ponds behind ${whole(ponds.length)} ${ponds.length === 1 ? 'dam' : 'dams'} hold ${whole(totals.mid.volumeM3)} m³ at mid dam heights, from ${whole(totals.lo.volumeM3)} m³ with low dams to ${whole(totals.hi.volumeM3)} m³ with high ones.`,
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
