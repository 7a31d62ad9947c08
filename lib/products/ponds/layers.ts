import { RunValue } from '../../engine/scratch.js';
import type { Job } from '../../engine/step.js';
import { defineLayer } from '../../engine/tiles.js';
import { SCENARIOS, type Scenario } from '../dams/index.js';
import { derivesDirections } from '../drainage/index.js';
import { pondsSection } from './options.js';

export function byScenario<T>(make: (scenario: Scenario) => T): Record<Scenario, T> {
  return Object.fromEntries(SCENARIOS.map((scenario) => [scenario, make(scenario)])) as Record<Scenario, T>;
}

/** Metres; NaN where dry. */
export const pondDepth = byScenario((scenario) => defineLayer(`ponds.depth-${scenario}`, 'float32'));
export const pondSurface = byScenario((scenario) => defineLayer(`ponds.surface-${scenario}`, 'float32'));
/** These two cover every cell that a dam's walk takes in, wet or not. */
export const pondIds = defineLayer('ponds.id', 'uint32');
export const heightAboveDam = defineLayer('ponds.height', 'float32');

export const pondTotals = new RunValue<Record<Scenario, { areaM2: number; volumeM3: number }>>('ponds/totals');

/** Filling first keeps the water that a natural pit holds anyway from being credited to a dam. */
export function usesFilledTerrain(job: Job): boolean {
  return (pondsSection.of(job).terrain ?? (derivesDirections(job) ? 'filled' : 'raw')) === 'filled';
}
