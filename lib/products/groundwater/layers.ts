import type { Plan } from '../../engine/step.js';
import { defineLayer, type Layer } from '../../engine/tiles.js';
import { SCENARIOS, type Scenario } from '../dams/index.js';
import { SCENARIO_NAMES, usesFilledTerrain } from '../ponds/index.js';

/** What is solved for: the land without ponds, or with those of a scenario. */
export type Setting = 'start' | Scenario;

export const SETTING_NAMES: Record<Setting, string> = { start: 'without ponds', ...SCENARIO_NAMES };

/** None in a job without dams. */
export function scenariosOf({ job }: Pick<Plan, 'job'>): readonly Scenario[] {
  return job.dams === undefined ? [] : SCENARIOS;
}

export const settingsOf = (plan: Plan): Setting[] => ['start', ...scenariosOf(plan)];

/**
 * Where ponds stand on the filled DEM, so must the streams of the start. Otherwise the rise from the floor of a natural
 * pit to its spill level would be credited to a dam.
 */
export const standsOnFilled = (plan: Plan): boolean => scenariosOf(plan).length > 0 && usesFilledTerrain(plan.job);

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
