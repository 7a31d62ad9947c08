import { defineProduct } from '../../engine/product.js';
import { dem, demFrame } from '../dem/index.js';
import { fill } from '../fill/index.js';
import { depressionsSection, mountsSection } from './options.js';
import { Relief } from './relief.js';
import { reliefSteps } from './steps.js';
import { summarize } from './summary.js';

function reliefProduct<Name extends 'depressions' | 'mounts'>(relief: Relief<Name>) {
  const { name, section, title, sign } = relief;
  return defineProduct({
    section,
    title,
    needs: (job) => (relief.usesSharedFill(job) ? [dem, fill] : [dem]),
    steps: reliefSteps(relief),
    rasters: ({ job }) =>
      [
        {
          name: 'filled',
          title: sign === 1 ? 'Filled elevation' : 'Elevation without mounts',
          unit: 'm',
          layer: relief.filled(job),
        },
        {
          name: 'depth',
          title: sign === 1 ? 'Depth below the spill' : 'Height above the base',
          unit: 'm',
          layer: relief.depth,
        },
        { name: 'regions', title: 'Region id', layer: relief.regionIds },
        { name: 'id', title: 'Innermost id', layer: relief.ids },
        { name: 'level', title: 'Nesting level', layer: relief.levels },
      ].map((output) => ({ ...output, name: `${name}/${output.name}.tif`, frame: demFrame })),
    summarize: (context) => summarize(relief, context),
  });
}

export const depressions = reliefProduct(new Relief(depressionsSection));
export const mounts = reliefProduct(new Relief(mountsSection));
