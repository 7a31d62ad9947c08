import type { Plan } from '../../engine/step.js';
import { defineLayer, type Layer } from '../../engine/tiles.js';
import { SCENARIOS, type Scenario } from '../dams/index.js';

/** What is solved for: the land without ponds, or with those of a scenario. */
export type Setting = 'start' | Scenario;

/** None in a job without dams. */
export function scenariosOf({ job }: Pick<Plan, 'job'>): readonly Scenario[] {
  return job.dams === undefined ? [] : SCENARIOS;
}

export const settingsOf = (plan: Plan): Setting[] => ['start', ...scenariosOf(plan)];

const layer = (name: string): Layer<'float32'> => defineLayer(`groundwater.${name}`, 'float32');

/** m/s, and NaN in every cell that the inputs leave out of the model. */
export const conductivityLayer = layer('conductivity');
export const verticalConductivityLayer = layer('vertical-conductivity');
export const thicknessLayer = layer('thickness');
export const fractionLayer = layer('fraction');
/** The ground on the model's stream cells, else NaN. */
export const streamHeadLayer = layer('stream-head');

export const headLayer = (setting: Setting): Layer<'float32'> => layer(`head-${setting}`);
export const changeLayer = (scenario: Scenario): Layer<'float32'> => layer(`change-${scenario}`);
export const storedLayer = (scenario: Scenario): Layer<'float32'> => layer(`stored-${scenario}`);
