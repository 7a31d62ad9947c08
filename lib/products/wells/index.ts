/** Groundwater levels in wells against monthly evapotranspiration. */
import { defineProduct } from '../../engine/product.js';
import { RunValue } from '../../engine/scratch.js';
import type { Context } from '../../engine/step.js';
import type { Summary } from '../../engine/summary.js';
import { analyse } from './analysis.js';
import { fetchEt, NO_ET, readEtTable, siteEt, warnOfMissingEt } from './et.js';
import { fitMaps, paintStep, rasterOf, siteMaps } from './maps.js';
import { type Measurements, readMeasurements } from './measurements.js';
import { checkWells, wellsSection } from './options.js';
import { wellsSummary } from './summary.js';

const measured = new RunValue<Measurements>('wells/measurements');
const summary = new RunValue<Summary>('wells/summary');

async function read(context: Context): Promise<void> {
  const { et } = wellsSection.of(context.job);
  const table = et && et !== 'openet' ? await readEtTable(context, et) : undefined;
  const measurements = await readMeasurements(context, table && [...table.keys()]);
  await measured.put(context, measurements);
  if (et === 'openet') return;
  const byCode = new Map(Array.from(table ?? [], ([code, series]) => [code.toUpperCase(), series]));
  await siteEt.put(
    context,
    measurements.sites.map(({ code }) => byCode.get(code.toUpperCase()) ?? NO_ET),
  );
}

async function compare(context: Context): Promise<void> {
  const options = wellsSection.of(context.job);
  const [measurements, et] = await Promise.all([measured.get(context), siteEt.get(context)]);
  if (options.et) warnOfMissingEt(context, measurements, et);
  const analysis = await analyse(context, measurements, et);
  const maps = await fitMaps(context, analysis.sites);
  const units = { level: measurements.unit, et: options.et === 'openet' ? 'mm' : undefined };
  await summary.put(context, wellsSummary(measurements, et, analysis, maps, units));
}

export const wells = defineProduct({
  section: wellsSection,
  title: 'Water levels and evapotranspiration',
  check: checkWells,
  steps: [
    { name: 'wells.read', title: 'Wells: read and clean levels', run: read },
    {
      name: 'wells.openet',
      title: 'Wells: ask OpenET',
      when: ({ job }) => wellsSection.of(job).et === 'openet',
      run: async (context) => fetchEt(context, await measured.get(context)),
    },
    { name: 'wells.compare', title: 'Wells: compare levels with ET', run: compare },
    paintStep,
  ],
  rasters: async (context) => (await siteMaps.get(context)).map(rasterOf),
  summarize: (context) => summary.get(context),
});
