import { defineProduct, type Product, type RasterOutput } from '../../engine/product.js';
import type { Job } from '../../engine/step.js';
import type { Layer } from '../../engine/tiles.js';
import { dem, demFrame } from '../dem/index.js';
import { drainage } from '../drainage/index.js';
import { layers } from '../layers/index.js';
import { ponds } from '../ponds/index.js';
import { soils } from '../soils/index.js';
import { aquiferStep } from './aquifer.js';
import { cutStep } from './cut-step.js';
import { headStep } from './head-step.js';
import { changeLayer, headLayer, SETTING_NAMES, scenariosOf, settingsOf, storedLayer } from './layers.js';
import { modflowStep } from './modflow.js';
import { groundwaterSection } from './options.js';
import { mergeStep, solveStep } from './solve-steps.js';
import { storageStep, summarize } from './storage.js';

function needs(job: Job): Product[] {
  const { conductivity, verticalConductivity, fraction, thickness } = groundwaterSection.of(job);
  return [
    dem,
    drainage,
    ...(scenariosOf({ job }).length > 0 ? [ponds] : []),
    ...([conductivity, verticalConductivity, fraction].includes('soils') ? [soils] : []),
    ...(thickness === 'layers' ? [layers] : []),
  ];
}

function output(name: string, title: string, layer: Layer): RasterOutput {
  return { name: `groundwater/${name}.tif`, title, unit: 'm', frame: demFrame, layer };
}

export const groundwater = defineProduct({
  section: groundwaterSection,
  title: 'Groundwater',
  needs,
  check(job) {
    const { valleyHeight, fraction, fractionScale } = groundwaterSection.of(job);
    const problems = [];
    if (valleyHeight !== undefined && drainage.section.find(job)?.hand === false) {
      problems.push({ key: 'groundwater.valleyHeight', message: 'needs "drainage.hand", which is turned off' });
    }
    if (typeof fraction === 'number' && fraction * fractionScale > 1) {
      problems.push({ key: 'groundwater.fraction', message: `expected 0 to 1, found ${fraction * fractionScale}` });
    }
    return problems;
  },
  steps: [aquiferStep, cutStep, mergeStep, solveStep, headStep, storageStep, modflowStep],
  rasters: (context) => [
    ...settingsOf(context).map((setting) =>
      output(`head-${setting}`, `Head, ${SETTING_NAMES[setting]}`, headLayer(setting)),
    ),
    ...scenariosOf(context).flatMap((scenario) => [
      output(`change-${scenario}`, `Change in head, ${SETTING_NAMES[scenario]}`, changeLayer(scenario)),
      output(`stored-${scenario}`, `Added groundwater, ${SETTING_NAMES[scenario]}`, storedLayer(scenario)),
    ]),
  ],
  summarize,
});
