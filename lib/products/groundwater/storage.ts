/** The run's totals: `storage.csv`, and the product's part of the report. */
import { roundTo } from '../../base/round.js';
import { publishTable } from '../../engine/publish.js';
import { RunValue } from '../../engine/scratch.js';
import type { Context, Step } from '../../engine/step.js';
import type { MapView, Summary } from '../../engine/summary.js';
import { demFrame } from '../dem/index.js';
import { pondTotals } from '../ponds/index.js';
import { type TileTotals, tileTotals, UNITS_PER_M2, UNITS_PER_M3 } from './head-step.js';
import { type Setting, scenariosOf } from './layers.js';
import { groundwaterSection } from './options.js';
import { type Fit, worstFit } from './solution.js';

interface Row extends Fit {
  setting: Setting;
  pondM3: number;
  groundM3: number;
}

const runTotals = new RunValue<{ areaM2: number; rows: Row[] }>('groundwater/storage');

const COLUMNS = ['scenario', 'pond_storage', 'groundwater_storage', 'residual', 'budget_error'];
const brief = (value: number): number => Number(value.toPrecision(2));
const cellsOf = (row: Row) => [row.setting, row.pondM3, row.groundM3, brief(row.residual), brief(row.budgetError)];
const whole = (value: number): string => Math.round(value).toLocaleString('en-US');

export const storageStep: Step = {
  name: 'groundwater.storage',
  title: 'Groundwater: totals',
  async run(context) {
    const tiles: TileTotals[] = [];
    for await (const totals of tileTotals.all(context, (await demFrame.tiles(context)).count)) tiles.push(totals);
    const sum = (of: (totals: TileTotals) => number | undefined): number =>
      tiles.reduce((total, totals) => total + (of(totals) ?? 0), 0);
    // A scenario's storage rests on the start's solve as much as on its own.
    const fitOf = (setting: Setting): Fit =>
      worstFit(tiles.flatMap(({ fits }) => [fits.start ?? [], fits[setting] ?? []].flat()));
    const rows: Row[] = [];
    for (const setting of scenariosOf(context)) {
      rows.push({
        setting,
        pondM3: roundTo((await pondTotals.get(context))[setting].volumeM3, 3),
        groundM3: roundTo(sum(({ storageUnits }) => storageUnits[setting]) / UNITS_PER_M3, 3),
        ...fitOf(setting),
      });
    }
    if (rows.length === 0) rows.push({ setting: 'start', pondM3: 0, groundM3: 0, ...fitOf('start') });
    const areaM2 = sum(({ areaUnits }) => areaUnits) / UNITS_PER_M2;
    const cutOff = sum((totals) => totals.cutOff);
    if (cutOff > 0 && areaM2 > 0) {
      context.warn(`Groundwater: ${whole(cutOff)} cells are cut off from every stream, and are left out of the model.`);
    }
    await runTotals.put(context, { areaM2, rows });
    await publishTable(context, 'groundwater/storage.csv', COLUMNS, rows.map(cellsOf));
  },
};

export async function summarize(context: Context): Promise<Summary> {
  const { areaM2, rows } = await runTotals.get(context);
  const area = { key: 'groundwater_area', label: 'Area of the groundwater model', value: areaM2, unit: 'm²' };
  const over = `${(areaM2 / 1e6).toLocaleString('en-US', { maximumSignificantDigits: 3 })} km²`;
  const head: MapView = { title: 'Head without ponds', raster: 'groundwater/head-start.tif', colours: 'sequential' };
  const assumptions = assumptionsOf(context);
  if (scenariosOf(context).length === 0) {
    const lead = `Heads were solved over ${over}. The job has no dams, so there is no change in storage.`;
    return { lead, totals: [area], maps: [head], assumptions };
  }
  const [lo, mid, hi] = rows;
  const bars = (label: string, of: (row: Row) => number) => ({
    label,
    mark: 'bar' as const,
    points: rows.map((row) => ({ x: row.setting, y: of(row) })),
  });
  return {
    lead:
      `With dams of middle height, the ground stores ${whole(mid.groundM3)} m³ more water over ${over}, beside ` +
      `${whole(mid.pondM3)} m³ in the ponds. Low and high dams give ${whole(lo.groundM3)} and ${whole(hi.groundM3)} m³.`,
    totals: [
      ...rows.map(({ setting, pondM3: value }) => ({
        key: `pond_storage_${setting}`,
        label: `Pond storage, ${setting}`,
        value,
        unit: 'm³',
      })),
      ...rows.map(({ setting, groundM3: value }) => ({
        key: `groundwater_storage_${setting}`,
        label: `Added groundwater, ${setting}`,
        value,
        unit: 'm³',
      })),
      area,
    ],
    maps: [
      { title: 'Change in head, dams of middle height', raster: 'groundwater/change-mid.tif', colours: 'diverging' },
      { title: 'Added groundwater, dams of middle height', raster: 'groundwater/stored-mid.tif', colours: 'water' },
      head,
    ],
    charts: [
      {
        title: 'Water stored by the dams',
        x: { label: 'Dam height', scale: 'category' },
        y: { label: 'Storage', unit: 'm³' },
        series: [bars('Ponds', (row) => row.pondM3), bars('Groundwater', (row) => row.groundM3)],
      },
    ],
    tables: [
      {
        title: 'Storage by scenario',
        columns: [
          { label: 'Scenario' },
          { label: 'Ponds', unit: 'm³' },
          { label: 'Groundwater', unit: 'm³' },
          { label: 'Residual', unit: 'm³/s' },
          { label: 'Budget error' },
        ],
        rows: rows.map(cellsOf),
      },
    ],
    assumptions,
  };
}

function assumptionsOf(context: Context): string[] {
  const { domain, valleyHeight } = groundwaterSection.of(context.job);
  const limits = [
    ...(domain ? ['inside the given domain'] : []),
    ...(valleyHeight === undefined ? [] : [`at most ${valleyHeight} m above its stream`]),
  ];
  return [
    limits.length > 0
      ? `The model covers only ground ${limits.join(' and ')}; no water crosses that edge.`
      : 'Hillslopes are counted: a pond raises the head as far as the ridges, which can make groundwater storage many ' +
        'times what the valley holds. Published studies solve the valley bottom only; set "valleyHeight" or "domain" to do so.',
    'Flow is steady, in one confined layer, with no recharge, evaporation or pumping. Streams and ponds fix the head.',
  ];
}
