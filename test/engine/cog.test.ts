import { inflateSync } from 'node:zlib';
import { fromArrayBuffer } from 'geotiff';
import { expect, test } from 'vitest';
import { bytesOf } from '../../lib/base/pack.js';
import { Random } from '../../lib/base/random.js';
import { newCells } from '../../lib/raster/cells.js';
import { compressBlock } from '../../lib/raster/cog/block.js';
import { encodeCog } from '../../lib/raster/cog/encode.js';
import { cogHeader } from '../../lib/raster/cog/header.js';
import { cogLevels } from '../../lib/raster/cog/layout.js';
import { PLACE, Project } from '../support/project.js';
import { terrain } from '../support/terrain.js';

const open = (bytes) => fromArrayBuffer(new Uint8Array(bytes).buffer);
const same = (a, b) => Buffer.compare(bytesOf(a), bytesOf(b)) === 0;

test.each(['uint8', 'uint16', 'uint32'])(
  'zlib restores %s blocks with runs of every length and skewed or even values',
  (type) => {
    for (let seed = 0; seed < 60; seed++) {
      const random = new Random(seed);
      const cells = newCells(type, 256 * 256);
      const longest = [1, 3, 40, 700, 70_000][seed % 5];
      for (let at = 0; at < cells.length; ) {
        const end = at + 1 + random.below(longest);
        // Counts that halve from one value to the next push Huffman codes past their length limit.
        cells.fill(seed % 2 ? -Math.log2(1 - random.uniform()) : random.below(2 ** 32), at, end);
        at = end;
      }
      expect(same(inflateSync(compressBlock(type, cells)), cells), `seed ${seed}`).toBe(true);
    }
  },
);

test.each([
  ['float32', Number.NaN, 'mean', 2.5],
  ['float64', Number.NaN, 'max', 4],
  ['uint32', 0, 'max', 4],
  ['uint16', 0, 'max', 4],
  ['uint8', 255, 'max', 4],
  ['uint8', 0, 'mean', 2],
])(
  'a %s COG with nodata %d keeps its cells, and its overview takes the %s of those with data',
  async (type, nodata, resampling, expected) => {
    const random = new Random(1);
    const [width, height] = [301, 270];
    const cells = newCells(type, width * height).map(() => 1 + 200 * random.uniform());
    cells.set([1, nodata, nodata, nodata], 0);
    cells.set([nodata, 4, nodata, nodata], width);
    for (const big of [false, true]) {
      const tiff = await open(
        await encodeCog({ grid: { ...PLACE, width, height }, type, nodata, resampling }, cells, big),
      );
      expect([tiff.bigTiff, await tiff.getImageCount()]).toEqual([big, 2]);
      expect(same((await (await tiff.getImage(0)).readRasters())[0], cells)).toBe(true);
      const [overview] = await (await tiff.getImage(1)).readRasters();
      expect([overview.length, overview[0], overview[1]]).toEqual([151 * 135, expected, nodata]);
    }
  },
);

test('a file that would pass 4 GiB becomes a BigTIFF with the right offsets', async () => {
  const grid = { ...PLACE, width: 50_000, height: 50_000 };
  const lengths = cogLevels(grid).map(({ count }) => new Array(count).fill(200_000));
  const header = cogHeader({ grid, type: 'float32', nodata: Number.NaN, resampling: 'mean' }, lengths);
  const tiff = await open(header);
  expect(tiff.bigTiff).toBe(true);
  const offsets = await (await tiff.getImage()).fileDirectory.loadValue('TileOffsets');
  expect(Number(offsets.at(-1))).toBe(header.length + 200_000 * (lengths.flat().length - 1));
});

test('the mosaic of many chunks is the same file at any tile size', async () => {
  const project = new Project();
  const dem = terrain(1, 2300, 40);
  await project.raster('dem.tif', dem);
  const [small, large] = [
    await project.run({ dem: 'dem.tif', report: false }, { tileSize: 257 }),
    await project.run({ dem: 'dem.tif', report: false }, { tileSize: 4096 }),
  ];
  expect(small.bytes('dem/dem.tif').equals(large.bytes('dem/dem.tif'))).toBe(true);
  expect(same((await small.raster('dem/dem.tif')).cells, dem.cells)).toBe(true);
});
