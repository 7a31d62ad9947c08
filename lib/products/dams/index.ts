import { defineProduct } from '../../engine/product.js';
import { drainage } from '../drainage/index.js';
import { damsSection } from './options.js';
import { placeDams } from './place.js';
import { damsSummary } from './summary.js';

export { readLines } from './brat.js';
export { SCENARIOS, type Scenario } from './heights.js';
export { distanceM, flatLines, groundScale, pointAlong, stationsM } from './lines.js';
export { type PlacedDams, placedDams } from './place.js';
export { traceStems } from './stems.js';

export const dams = defineProduct({
  section: damsSection,
  title: 'Dams',
  needs: () => [drainage],
  check(job) {
    const options = damsSection.of(job);
    const given = (['points', 'brat', 'density'] as const).filter((key) => options[key] !== undefined);
    if (given.length === 0) {
      const message = 'needs "points" (known dams), "brat" (reaches) or "density" (dams a km), as in {"density": 5}';
      return [{ key: 'dams', message }];
    }
    if (given.length > 1) return [{ key: `dams.${given[1]}`, message: `cannot be given with "${given[0]}"` }];
    return options.points && options.capacity !== 1
      ? [{ key: 'dams.capacity', message: 'applies to "brat" and "density"; every dam in "points" is built' }]
      : [];
  },
  steps: [{ name: 'dams.place', title: 'Dams: place on the streams', run: placeDams }],
  summarize: (context) => damsSummary.get(context),
});
