import { z } from 'zod';
import { Section } from '../../engine/section.js';

const triple = z.array(z.number()).length(3);

const volumeModel = z
  .strictObject({
    intercept: z.number().describe('The constant term'),
    height: z.number().describe('The coefficient of ln(dam height in m)'),
    slope: z.number().describe('The coefficient of ln(reach slope in m/m)'),
    residualError: z.number().positive().describe("The regression's residual standard error"),
    observations: z.int().min(4).describe('How many ponds it was fitted to'),
    covariance: z
      .array(triple)
      .length(3)
      .optional()
      .describe('The covariance matrix of the three coefficients, in the order above. Without it they count as exact'),
    level: z.number().gt(0).lt(1).default(0.95).describe('The probability that the prediction interval covers'),
  })
  .describe('Your regression of ln(pond volume in m³), against which each pond is checked');

export const pondsSection = new Section(
  'ponds',
  z
    .strictObject({
      maxArea: z
        .number()
        .positive()
        .default(100_000)
        .describe('A larger pond keeps only the cells nearest its dam, and is flagged (m²)'),
      terrain: z
        .enum(['filled', 'raw'])
        .optional()
        .describe(
          'The ground under the ponds. The default is `filled` where directions are derived, and `raw` where you bring them',
        ),
      volumeModel: volumeModel.optional(),
    })
    .describe('The pond behind each dam, for low, middle and high dams'),
);

export type VolumeModel = z.output<typeof volumeModel>;
