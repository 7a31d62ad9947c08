/** Writes the model as MODFLOW-2005 input, in free format, a band of rows at a time. */
import { roundToDigits } from '../../base/round.js';
import type { Context, Step } from '../../engine/step.js';
import type { Layer, Tiles } from '../../engine/tiles.js';
import { cellSize } from '../../raster/grid.js';
import { demFrame, elevation } from '../dem/index.js';
import { pondDepth } from '../ponds/index.js';
import {
  conductivityLayer,
  headLayer,
  type Setting,
  settingsOf,
  streamHeadLayer,
  thicknessLayer,
  verticalConductivityLayer,
} from './layers.js';
import { groundwaterSection } from './options.js';

/** Text, whole or in parts. */
type Lines = (string | AsyncIterable<string>)[];

const BAND_CELLS = 1 << 23;
const VALUES_PER_LINE = 10;
const NO_HEAD = -9999;

/** The fewest digits from seven up that give the same float32, which is what MODFLOW reads. */
function real(value: number): string {
  const single = Math.fround(value);
  const short = roundToDigits(single, 7);
  return `${Math.fround(short) === single ? short : roundToDigits(single, 9)}`;
}

function rowText(count: number, valueAt: (index: number) => number): string {
  let text = '';
  for (let i = 0, last = Number.NaN, word = ''; i < count; i++) {
    const value = valueAt(i);
    if (value !== last) word = real(value);
    last = value;
    text += word + (i === count - 1 || (i + 1) % VALUES_PER_LINE === 0 ? '\n' : ' ');
  }
  return text;
}

const internal = (name: string): string => `INTERNAL 1 (FREE) -1 # ${name}\n`;
const or = (value: number, otherwise: number): number => (Number.isNaN(value) ? otherwise : value);

/** An array with a value for each cell, worked out from the cells of some layers. */
async function* array(
  tiles: Tiles,
  name: string,
  layers: Layer<'float32'>[],
  cellValue: (bands: Float32Array[], at: number, row: number) => number,
): AsyncGenerator<string> {
  yield internal(name);
  const { width } = tiles;
  const bandRows = Math.max(1, Math.min(tiles.size, Math.floor(BAND_CELLS / width)));
  for (let row = 0; row < tiles.height; row += bandRows) {
    const height = Math.min(bandRows, tiles.height - row);
    const bands = await Promise.all(layers.map((layer) => tiles.readWindow(layer, { col: 0, row, width, height })));
    for (let i = 0; i < height; i++) yield rowText(width, (col) => cellValue(bands, i * width + col, row + i));
  }
}

/** MODFLOW's columns have one width. On a grid in degrees it is that of the middle row. */
const columnWidthM = ({ grid }: Tiles): number => cellSize(grid, grid.height >> 1).widthM;
const pondLayers = (setting: Setting): Layer<'float32'>[] => (setting === 'start' ? [] : [pondDepth[setting]]);

function discretization(tiles: Tiles, setting: Setting): Lines {
  const { grid } = tiles;
  return [
    `1 ${grid.height} ${grid.width} 1 1 2\n0\nCONSTANT ${real(columnWidthM(tiles))} # DELR\n`,
    internal('DELC') + rowText(grid.height, (row) => cellSize(grid, row).heightM),
    array(
      tiles,
      'TOP',
      [elevation, ...pondLayers(setting)],
      (bands, at) => or(bands[0][at], 0) + or(bands[1]?.[at] ?? 0, 0),
    ),
    array(tiles, 'BOTM', [elevation, thicknessLayer], (bands, at) => or(bands[0][at], 0) - or(bands[1][at], 1)),
    '1 1 1 SS\n',
  ];
}

function basic(tiles: Tiles, setting: Setting): Lines {
  return [
    'FREE\n',
    array(tiles, 'IBOUND', [headLayer(setting), streamHeadLayer, ...pondLayers(setting)], (bands, at) => {
      if (Number.isNaN(bands[0][at])) return 0;
      return !Number.isNaN(bands[1][at]) || bands[2]?.[at] > 0 ? -1 : 1;
    }),
    `${NO_HEAD}\n`,
    array(tiles, 'STRT', [headLayer(setting)], (bands, at) => or(bands[0][at], NO_HEAD)),
  ];
}

function layerProperties(tiles: Tiles, hasVertical: boolean): Lines {
  const { grid } = tiles;
  const inDegrees = grid.crs?.geographic;
  // Where a row's cells are wider than the columns, these factors give MODFLOW the true conductances.
  const stretch = Array.from({ length: grid.height }, (_, row) => cellSize(grid, row).widthM / columnWidthM(tiles));
  return [
    `0 -1e30 0\n0\n0\n${inDegrees ? -1 : 1}\n0\n0\n`,
    array(tiles, 'HK', [conductivityLayer], (bands, at, row) => or(bands[0][at], 0) / stretch[row]),
    inDegrees ? array(tiles, 'HANI', [], (_bands, _at, row) => stretch[row] ** 2) : '',
    array(tiles, 'VKA', [hasVertical ? verticalConductivityLayer : conductivityLayer, conductivityLayer], (bands, at) =>
      or(bands[0][at], or(bands[1][at], 0)),
    ),
  ];
}

function nameFile({ grid }: Tiles, setting: Setting): Lines {
  const epsg = grid.crs?.epsg ? `; crs:EPSG:${grid.crs.epsg}` : '';
  // flopy places the grid by this comment, which is only true where the CRS is in metres.
  const inMetres = !grid.crs || (!grid.crs.geographic && grid.crs.metresPerUnit === 1);
  return [
    inMetres ? `#xll:${grid.west}; yll:${grid.north - grid.height * grid.cellHeight}; rotation:0${epsg}\n` : '',
    `LIST 2 ${setting}.list\nDIS 11 ${setting}.dis\nBAS6 13 ${setting}.bas\n`,
    `LPF 15 model.lpf\nOC 14 model.oc\nPCG 27 model.pcg\nDATA(BINARY) 51 ${setting}.hds REPLACE\n`,
  ];
}

/** Each file's name, and how to make it. */
function filesOf(context: Context): [name: string, lines: (tiles: Tiles) => Lines][] {
  const hasVertical = groundwaterSection.of(context.job).verticalConductivity !== undefined;
  return [
    ['model.lpf', (tiles) => layerProperties(tiles, hasVertical)],
    ...settingsOf(context).flatMap(
      (setting): ReturnType<typeof filesOf> => [
        [`${setting}.dis`, (tiles) => discretization(tiles, setting)],
        [`${setting}.bas`, (tiles) => basic(tiles, setting)],
        [`${setting}.nam`, (tiles) => nameFile(tiles, setting)],
      ],
    ),
    ['model.oc', () => ['HEAD SAVE UNIT 51\nPERIOD 1 STEP 1\n  SAVE HEAD\n  PRINT BUDGET\n']],
    ['model.pcg', () => ['200 1000 1 0\n1e-6 1e-6 1 0 999 1 1\n']],
  ];
}

async function* encode(lines: Lines): AsyncGenerator<Uint8Array> {
  for (const part of lines) {
    if (typeof part === 'string') yield Buffer.from(part);
    else for await (const text of part) yield Buffer.from(text);
  }
}

export const modflowStep: Step = {
  name: 'groundwater.modflow',
  title: 'Groundwater: write MODFLOW input',
  when: ({ job }) => groundwaterSection.of(job).modflow,
  tasks: async (context) => filesOf(context).length,
  async run(context, task) {
    const [name, lines] = filesOf(context)[task];
    const heading = '# MODFLOW-2005 input written by hydrotile, in metres and seconds\n';
    await context.results.join(
      `groundwater/modflow/${name}`,
      encode([heading, ...lines(await demFrame.tiles(context))]),
    );
  },
};
