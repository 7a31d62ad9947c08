import { defineProduct } from '../../engine/product.js';
import { dams, SCENARIOS } from '../dams/index.js';
import { demFrame } from '../dem/index.js';
import { fill } from '../fill/index.js';
import { heightAboveDam, pondDepth, pondIds, pondSurface, usesFilledTerrain } from './layers.js';
import { pondsSection } from './options.js';
import { pondSteps } from './steps.js';
import { pondsSummary, SCENARIO_NAMES } from './summary.js';

export { pondDepth, pondSurface, pondTotals, usesFilledTerrain } from './layers.js';
export { SCENARIO_NAMES } from './summary.js';

export const ponds = defineProduct({
  section: pondsSection,
  title: 'Ponds',
  needs: (job) => (usesFilledTerrain(job) ? [dams, fill] : [dams]),
  steps: pondSteps,
  rasters: () =>
    [
      ...SCENARIOS.flatMap((scenario) => [
        {
          name: `ponds/depth-${scenario}.tif`,
          title: `Pond depth, ${SCENARIO_NAMES[scenario]}`,
          unit: 'm',
          layer: pondDepth[scenario],
        },
        {
          name: `ponds/surface-${scenario}.tif`,
          title: `Water surface, ${SCENARIO_NAMES[scenario]}`,
          unit: 'm',
          layer: pondSurface[scenario],
        },
      ]),
      { name: 'ponds/id.tif', title: 'Dam id', layer: pondIds },
      { name: 'ponds/height-above-dam.tif', title: 'Height above the dam', unit: 'm', layer: heightAboveDam },
    ].map((output) => ({ ...output, frame: demFrame })),
  summarize: (context) => pondsSummary.get(context),
});
