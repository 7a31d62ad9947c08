import { inflateSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { shadeRelief } from '../../lib/report/hillshade.js';
import { pngUrl } from '../../lib/report/png.js';
import { fromFunction, Project } from '../support/project.js';
import { terrain } from '../support/terrain.js';

const TEN_METRES = () => ({ widthM: 10, heightM: 10, areaM2: 100 });
const shadeOf = (heightAt) => shadeRelief(fromFunction(3, 3, heightAt).cells, 1, 1, TEN_METRES)[0];

describe('the hillshade', () => {
  it('lights slopes that face north-west, and darkens the opposite', () => {
    const level = shadeOf(() => 5);
    expect(level).toBe(Math.round(1 + 254 * Math.SQRT1_2));
    expect(shadeOf((col, row) => col + row)).toBeGreaterThan(level + 30);
    expect(shadeOf((col, row) => -col - row)).toBeLessThan(level - 30);
  });

  it('keeps 0 for nodata alone', () => {
    expect(shadeOf(() => Number.NaN)).toBe(0);
    expect(shadeOf((col, row) => -1000 * (col + row))).toBe(1);
    expect(shadeOf((col, row) => (col === 1 && row === 1 ? 5 : Number.NaN))).toBe(shadeOf(() => 5));
  });
});

it('writes PNG rows that inflate to the pixels', () => {
  const png = Buffer.from(pngUrl(Uint8Array.of(1, 0, 0, 1), 2, 2, new Uint8Array(8)).split(',')[1], 'base64');
  const at = png.indexOf('IDAT');
  expect([...inflateSync(png.subarray(at + 4, at + 4 + png.readUInt32BE(at - 4)))]).toEqual([0, 1, 0, 0, 0, 1]);
  expect(png.subarray(-8).toString('hex')).toBe('49454e44ae426082');
});

describe('a run', () => {
  it('writes the same report, summary and hillshade at any tile size and in any folder', async () => {
    const runs = [];
    for (const tileSize of [37, 1024]) {
      const project = new Project();
      await project.raster('dem.tif', terrain(3, 130, 90, { holes: 0.01 }));
      runs.push(await project.run({ dem: 'dem.tif' }, { tileSize }));
    }
    for (const name of ['report.html', 'report/summary.json', 'report/hillshade.tif']) {
      expect(runs[0].bytes(name).equals(runs[1].bytes(name)), name).toBe(true);
    }
    const data = JSON.parse(runs[0].bytes('report/summary.json'));
    expect(data.version).toBe(1);
    expect(data.settings).toContainEqual(['dem', 'dem.tif']);
    expect(String(runs[0].bytes('report.html'))).not.toMatch(/<script|(href|src)="(?!data:|#)/);
  });

  it('draws a large grid from an overview', async () => {
    const project = new Project();
    await project.raster(
      'dem.tif',
      fromFunction(4100, 20, (col) => col),
    );
    const page = String((await project.run({ dem: 'dem.tif' })).bytes('report.html'));
    const png = Buffer.from(/id="hillshade" href="data:image\/png;base64,([^"]+)/.exec(page)[1], 'base64');
    expect([png.readUInt32BE(16), png.readUInt32BE(20)]).toEqual([513, 3]);
  });

  it('skips the report and its hillshade when told to', async () => {
    const project = new Project();
    await project.raster('dem.tif', terrain(1, 20, 20));
    const { manifest } = await project.run({ dem: 'dem.tif', report: false });
    expect(manifest.outputs.map(({ name }) => name)).toEqual(['dem/dem.tif']);
    expect(manifest.timings.filter(({ step }) => step.startsWith('report'))).toEqual([]);
  });

  it('is refused if the report is all that it asks for', async () => {
    await expect(new Project().run({ report: true })).rejects.toThrow('no DEM and names no product');
  });
});
