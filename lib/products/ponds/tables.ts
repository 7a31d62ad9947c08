import { listSome } from '../../base/errors.js';
import { roundTo } from '../../base/round.js';
import { type Field, type OutputFeature, publishFeatures, publishTable, type Value } from '../../engine/publish.js';
import { TaskParts } from '../../engine/scratch.js';
import type { Context } from '../../engine/step.js';
import { type Outlines, polygonOf } from '../../vector/outline.js';
import { type PlacedDams, placedDams, SCENARIOS, type Scenario } from '../dams/index.js';
import { demFrame } from '../dem/index.js';
import { byScenario, pondTotals } from './layers.js';
import { pondsSection, type VolumeModel } from './options.js';
import type { Cut, Measured } from './pond.js';
import { pondsSummary, summarizePonds } from './summary.js';
import { volumePredictor } from './volume-model.js';

/** The ponds of the dams in each tile. Cuts are keyed by `<dam> <scenario>`. */
export const measuredPonds = new TaskParts<{ cuts: Record<string, Cut>; ponds: Measured[]; outlines: Outlines }>(
  'ponds/measured',
  ['cuts', 'ponds', 'outlines'],
);

const isCapped = (pond: Measured): boolean => SCENARIOS.some((scenario) => pond[scenario].capped);

export async function publishPonds(context: Context): Promise<void> {
  const { maxArea, volumeModel } = pondsSection.of(context.job);
  const tiles = await demFrame.tiles(context);
  const dams = await placedDams.get(context);
  const ponds = new Array<Measured>(dams.ids.length);
  const outlines: Outlines[] = [];
  for await (const inTile of measuredPonds.all(context, tiles.count, 'ponds'))
    for (const pond of inTile) ponds[pond.dam] = pond;
  for await (const inTile of measuredPonds.all(context, tiles.count, 'outlines')) outlines.push(inTile);

  const check = volumeModel && volumeCheck(volumeModel, dams);
  const columns = [
    'dam_id',
    ...['area', 'vol'].flatMap((name) => SCENARIOS.map((scenario) => `${name}_${scenario}`)),
    'capped',
    ...(check?.columns ?? []),
  ];
  const rows = ponds.map((pond) => [
    dams.ids[pond.dam],
    ...SCENARIOS.map((scenario) => roundTo(pond[scenario].area, 4)),
    ...SCENARIOS.map((scenario) => roundTo(pond[scenario].volume, 4)),
    Number(isCapped(pond)),
    ...(check?.values(pond) ?? []),
  ]);
  await publishTable(context, 'ponds/ponds.csv', columns, rows);

  const fields: Field[] = [
    { name: 'dam_id', type: dams.ids.every((id, dam) => id === String(dams.numbers[dam])) ? 'integer' : 'text' },
    { name: 'scenario', type: 'text' },
    { name: 'area', type: 'real' },
    { name: 'vol', type: 'real' },
    { name: 'capped', type: 'integer' },
  ];
  function* features(): Generator<OutputFeature> {
    // High dams first, so that a GIS draws the smaller ponds on top.
    for (const scenario of SCENARIOS.toReversed()) {
      for (const { dam, [scenario]: size } of ponds) {
        const [first, end] = size.polygons;
        if (first === end) continue;
        const own = outlines[tiles.tileAt(dams.cols[dam], dams.rows[dam])];
        yield {
          values: [
            fields[0].type === 'text' ? dams.ids[dam] : dams.numbers[dam],
            scenario,
            roundTo(size.area, 4),
            roundTo(size.volume, 4),
            Number(size.capped),
          ],
          geometry: Array.from({ length: end - first }, (_, i) => polygonOf(own, first + i, tiles.grid)),
        };
      }
    }
  }
  await publishFeatures(context, 'ponds/ponds', { geometry: 'Polygon', crs: tiles.grid.crs, fields }, features);

  const capped = ponds.filter(isCapped).map(({ dam }) => dams.ids[dam]);
  if (capped.length > 0) {
    context.warn(
      `Ponds larger than ${maxArea.toLocaleString('en-US')} m² ("ponds.maxArea") keep only the cells nearest their dam: ${listSome(capped)}.`,
    );
  }
  const total = (scenario: Scenario, key: 'area' | 'volume'): number =>
    ponds.reduce((sum, pond) => sum + pond[scenario][key], 0);
  const totals = byScenario((scenario) => ({ areaM2: total(scenario, 'area'), volumeM3: total(scenario, 'volume') }));
  await pondTotals.put(context, totals);
  await pondsSummary.put(context, summarizePonds(context.job, dams, ponds, totals));
}

function volumeCheck(model: VolumeModel, dams: PlacedDams): { columns: string[]; values(pond: Measured): Value[] } {
  const predict = volumePredictor(model);
  return {
    columns: SCENARIOS.flatMap((scenario) =>
      ['model_vol', 'model_min', 'model_max', 'outside_model'].map((name) => `${name}_${scenario}`),
    ),
    values: (pond) =>
      SCENARIOS.flatMap((scenario) => {
        const { volume, low, high } = predict(dams.heights[scenario][pond.dam], dams.slopes[pond.dam]);
        return [
          roundTo(volume, 4),
          roundTo(low, 4),
          roundTo(high, 4),
          Number(pond[scenario].volume < low || pond[scenario].volume > high),
        ];
      }),
  };
}
