import { defineProduct } from '../../engine/product.js';
import type { Context } from '../../engine/step.js';
import { defineLayer, Frame } from '../../engine/tiles.js';
import { openRaster } from '../../raster/open.js';
import { demSection } from './options.js';

export { demSettings } from './options.js';

/** The grid that every terrain product works on. */
export const demFrame = new Frame('dem');
/** Metres, NaN for nodata. */
export const elevation = defineLayer('dem', 'float32');

const openDem = (context: Context) =>
  context.cached('dem', () => openRaster(context, [demSection.of(context.job)].flat()[0]));

export const dem = defineProduct({
  section: demSection,
  title: 'Elevation',
  quiet: true,
  steps: [
    {
      name: 'dem.grid',
      title: 'Split: find the grid',
      run: async (context) => demFrame.define(context, (await openDem(context)).grid),
    },
    demFrame.tileStep({ name: 'dem.split', title: 'Split: read tiles' }, async (context, tiles, tile) => {
      await tiles.write(elevation, tile, await (await openDem(context)).read(tiles.window(tile)));
    }),
  ],
  rasters: ({ products }) =>
    products.length === 1
      ? [{ name: 'dem/dem.tif', title: 'Elevation', unit: 'm', frame: demFrame, layer: elevation }]
      : [],
});
