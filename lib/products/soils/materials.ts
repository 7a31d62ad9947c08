import { fromPermeability, type Properties, propertyCells, type Unit } from './properties.js';

export type SurveyName = 'ssurgo' | 'glhymps';

/** The units of one survey that have the same properties. */
export interface Material {
  id: number;
  source: SurveyName | 'bedrock';
  units: string[];
  properties: Properties;
}

/** The other materials are numbered on from it, which leaves the low ids that ATS meshes give to land cover. */
export const BEDROCK_ID = 999;

/** Bedrock, then the materials in the order of their first unit. A material's place in the list is `id − BEDROCK_ID`. */
export function mergeUnits(surveys: [SurveyName, Unit[]][]): Material[] {
  const materials: Material[] = [
    { id: BEDROCK_ID, source: 'bedrock', units: [], properties: fromPermeability(1e-16, 0.05) },
  ];
  for (const [source, units] of surveys) {
    const byProperties = new Map<string, Material>();
    for (const { id, properties } of units) {
      if (!properties) continue;
      const key = propertyCells(properties).join();
      let material = byProperties.get(key);
      if (!material) {
        material = { id: BEDROCK_ID + materials.length, source, units: [], properties };
        byProperties.set(key, material);
        materials.push(material);
      }
      material.units.push(id);
    }
  }
  return materials;
}
