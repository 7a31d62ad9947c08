/** The run's totals: `storage.csv`, and the product's part of the report. */
import { formatWhole, roundTo, roundToDigits } from '../../base/round.js';
import { publishTable } from '../../engine/publish.js';
import { RunValue } from '../../engine/scratch.js';
import type { Context, Step } from '../../engine/step.js';
import type { MapView, Summary } from '../../engine/summary.js';
import { demFrame } from '../dem/index.js';
import { pondTotals } from '../ponds/index.js';
import { type TileTotals, tileTotals, UNITS_PER_M2, UNITS_PER_M3 } from './head-step.js';
import { SETTING_NAMES, type Setting, scenariosOf, standsOnFilled } from './layers.js';
import { groundwaterSection } from './options.js';
import { type Fit, worstFit } from './solution.js';

interface Row extends Fit {
  setting: Setting;
  pondM3: number;
  groundM3: number;
}

const runTotals = new RunValue<{ areaM2: number; rows: Row[] }>('groundwater/storage');

const COLUMNS = ['scenario', 'pond_storage', 'groundwater_storage', 'residual', 'budget_error'];
const brief = (value: number): number => roundToDigits(value, 2);
const cellsOf = (row: Row) => [row.setting, row.pondM3, row.groundM3, brief(row.residual), brief(row.budgetError)];
const nameOf = ({ setting }: Row): string => SETTING_NAMES[setting];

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
      context.warn(
        `The groundwater model leaves out ground that touches no stream: ${formatWhole(cutOff)} of its cells.`,
      );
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
  return {
    lead:
      `With dams of middle height, the ground stores ${formatWhole(mid.groundM3)} m³ more water over ${over}, beside ` +
      `${formatWhole(mid.pondM3)} m³ in the ponds. Low and high dams give ${formatWhole(lo.groundM3)} and ${formatWhole(hi.groundM3)} m³.`,
    totals: [
      ...rows.map((row) => ({
        key: `pond_storage_${row.setting}`,
        label: `Pond storage, ${nameOf(row)}`,
        value: row.pondM3,
        unit: 'm³',
      })),
      ...rows.map((row) => ({
        key: `groundwater_storage_${row.setting}`,
        label: `Added groundwater, ${nameOf(row)}`,
        value: row.groundM3,
        unit: 'm³',
      })),
      area,
    ],
    maps: [
      { title: 'Change in head, mid dams', raster: 'groundwater/change-mid.tif', colours: 'diverging' },
      { title: 'Added groundwater, mid dams', raster: 'groundwater/stored-mid.tif', colours: 'water' },
      head,
    ],
    tables: [
      {
        title: 'How well the equations were solved',
        columns: [{ label: 'Scenario' }, { label: 'Largest residual', unit: 'm³/s' }, { label: 'Budget error' }],
        rows: rows.map((row) => [nameOf(row), row.residual.toExponential(1), row.budgetError.toExponential(1)]),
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
    ...(standsOnFilled(context)
      ? ['Natural pits along the streams are taken to be full before any dam is built.']
      : []),
  ];
}
