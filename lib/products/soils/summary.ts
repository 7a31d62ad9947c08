import type { Context } from '../../engine/step.js';
import type { Summary, Total } from '../../engine/summary.js';
import { catalogueOf, coverage } from './layers.js';
import { soilsSection } from './options.js';

const ROWS_SHOWN = 10;
const NAMES = { ssurgo: 'SSURGO', glhymps: 'GLHYMPS', bedrock: 'Bedrock' };

export async function summarizeSoils(context: Context): Promise<Summary> {
  const { materials, unitCounts, mapped } = await catalogueOf(context);
  const { ssurgo, glhymps } = unitCounts;
  const cells = new Map(await coverage.find(context));
  const all = [...cells.values()].reduce((sum, count) => sum + count, 0);
  const percentOf = (material: number): number => (100 * (cells.get(material) ?? 0)) / all;
  const isFilled = percentOf(0) > 0 && soilsSection.of(context.job).clusters > 0;

  const totals: Total[] = [];
  if (ssurgo) totals.push({ key: 'soil_units', label: 'SSURGO map units', value: ssurgo });
  if (glhymps) totals.push({ key: 'geology_units', label: 'GLHYMPS units', value: glhymps });
  const read = totals.map(({ label, value }) => `${value} ${value === 1 ? label.slice(0, -1) : label}`).join(' and ');
  totals.push({ key: 'materials', label: 'Materials, with bedrock', value: materials.length });
  if (all > 0)
    totals.push({ key: 'unmapped_share', label: 'Cells with no mapped properties', value: percentOf(0), unit: '%' });
  const cover =
    all > 0
      ? ` ${NAMES[mapped[0].source]} gives the properties of ${(100 - percentOf(0)).toFixed(1)}% of the DEM's cells.`
      : '';
  const shown = [...materials.slice(1), materials[0]]
    .sort((a, b) => percentOf(b.id) - percentOf(a.id) || 0)
    .slice(0, ROWS_SHOWN);

  return {
    lead: `There are ${materials.length} distinct materials, from ${read} and bedrock.${cover}`,
    totals,
    maps:
      all > 0
        ? [
            {
              title: 'Saturated conductivity',
              raster: 'soils/conductivity.tif',
              colours: 'sequential',
              logarithmic: true,
            },
            { title: 'Porosity', raster: 'soils/porosity.tif', colours: 'sequential' },
            ...(isFilled
              ? [{ title: 'Gaps that were filled', raster: 'soils/gap-filled.tif', colours: 'water' } as const]
              : []),
          ]
        : [],
    tables: [
      {
        title: all > 0 ? 'The most widespread materials' : 'The first materials',
        columns: [
          { label: 'Material' },
          { label: 'Source' },
          { label: 'Conductivity', unit: 'm/s' },
          { label: 'Porosity' },
          { label: 'van Genuchten α', unit: '1/Pa' },
          { label: 'van Genuchten n' },
          ...(all > 0 ? [{ label: 'Mapped cells', unit: '%' }] : []),
        ],
        rows: shown.map(({ id, source, properties: { conductivityMPerS, porosity, alphaPerPa, n } }) => [
          `${id}`,
          NAMES[source],
          ...[conductivityMPerS, porosity, alphaPerPa, n, ...(all > 0 ? [percentOf(id)] : [])],
        ]),
      },
    ],
    assumptions: [
      ssurgo &&
        'Soil properties are estimated by Rosetta 3 from texture, averaged over each map unit and its depth. They are not measurements, and leave out stones, roots and cracks.',
      glhymps &&
        'GLHYMPS gives regional values for broad kinds of rock. Its units and bedrock are all given n = 1.5 and a residual saturation of 0.01.',
      isFilled && 'Where nothing is mapped, a cell takes the commonest material of similar ground.',
    ].filter((line) => typeof line === 'string'),
  };
}
