import { z } from 'zod';
import { inputPath, Section } from '../../engine/section.js';
import { crsSchema } from '../../raster/crs.js';
import { FOOT_M, US_FOOT_M } from '../../raster/projection/definition.js';
import { positionKeys, tableKeys } from '../../table/index.js';
import { methodSchema } from '../surface/index.js';

export const METRES_PER = { m: 1, ft: FOOT_M, 'us-ft': US_FOOT_M };
const unit = z.enum(['m', 'ft', 'us-ft']);
const column = (holds: string) => z.string().min(1).optional().describe(`The column that holds ${holds}`);

const schema = z
  .strictObject({
    wells: inputPath(
      'A table or vector file of wells: API_NUMBER and a position; SURFACE_ELEV and BEDROCK_ELEV if known',
    ),
    intervals: inputPath('A table of logged intervals: API_NUMBER, TOP and BOTTOM (depths), and TARGET (0 or 1)'),
    bedrock: inputPath('A raster of the bedrock’s elevation, on any grid'),
    count: z.int().min(1).max(100).default(9).describe('How many equal layers lie between the ground and bedrock'),
    method: methodSchema.default('nearest').describe('How each layer is interpolated between wells'),
    bedrockUnit: unit
      .optional()
      .describe('The unit of the bedrock raster. By default what it declares, else "elevationUnit", else m'),
    depthUnit: unit
      .optional()
      .describe(
        'The unit of depths, and of the wells’ elevations unless their header or the rasters show another. By default what a header gives, as in "TOP (ft)", else m',
      ),
    columns: z
      .strictObject({
        API_NUMBER: column('the well’s id, in both tables'),
        LATITUDE: column('the well’s latitude'),
        LONGITUDE: column('the well’s longitude'),
        SURFACE_ELEV: column('the ground’s elevation at the well'),
        BEDROCK_ELEV: column('the bedrock’s elevation at the well'),
        TOP: column('the depth of an interval’s top'),
        BOTTOM: column('the depth of an interval’s bottom'),
        TARGET: column('1 where an interval is the target material, else 0'),
      })
      .optional()
      .describe('The tables’ own names for the columns, where they differ'),
    crs: crsSchema.optional().describe('The CRS of x and y columns. By default the DEM’s'),
    ...positionKeys,
    ...tableKeys,
  })
  .describe('Builds a layered model of a target material, such as sand and gravel, from well logs');

export const layersSection = new Section('layers', schema);
export type LayersOptions = z.output<typeof schema>;
