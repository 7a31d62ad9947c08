import { z } from 'zod';
import { inputPath, Section } from '../../engine/section.js';

const file = () => inputPath('A Daymet NetCDF file');
const date = () => z.iso.date('expected a date such as "2020-10-01"');

export const climateSection = new Section(
  'climate',
  z
    .strictObject({
      daymet: z
        .union([z.literal('service'), file(), z.array(file()).min(1)])
        .default('service')
        .describe(
          'Daymet NetCDF files that between them hold tmin, tmax, prcp, srad, dayl and vp, or `"service"` to download them for the region',
        ),
      start: date().optional().describe('The first day, as YYYY-MM-DD. By default, the first in the files'),
      end: date().optional().describe('The last day, included, as YYYY-MM-DD. By default, the last in the files'),
    })
    .describe('Daily weather from Daymet, as forcing for the ATS model and as regional means'),
);
