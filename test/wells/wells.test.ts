import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { fetchEt, siteEt } from '../../lib/products/wells/et.js';
import { dwrAnswer } from '../support/dwr.js';
import { flakyServer } from '../support/flaky-server.js';
import { Project } from '../support/project.js';

/** ET peaks in July. Each site's level has the same shape, `lag` months earlier. */
const SITES = [
  { site_code: '007', longitude: -121.5, latitude: 38.5, lag: 0 },
  { site_code: 'B', longitude: -121.4, latitude: 38.5, lag: 1 },
  { site_code: 'C', longitude: -121.5, latitude: 38.6, lag: 2 },
];
const CYCLE = [1, 1, 1, 1, 2, 5, 9, 5, 2, 1, 1, 1];
const MONTHS = Array.from({ length: 24 }, (_, i) => `${2020 + Math.floor(i / 12)}-${`${(i % 12) + 1}`.padStart(2, 0)}`);
const LEVELS = SITES.flatMap(({ site_code, lag }) =>
  MONTHS.map((month, i) => ({ site_code, msmt_date: `${month}-15`, gwe: 50 + CYCLE[(i + lag) % 12] })),
);
const csv = (header, rows) => `${header}\n${rows.map((row) => Object.values(row)).join('\n')}\n`;
const FILES = {
  'levels.csv': csv('SITE_CODE,MSMT_DATE,WSE', LEVELS),
  'stations.csv': csv('SITE_CODE,LONGITUDE,LATITUDE,LAG', SITES),
  'et.csv': csv(
    'date,007,B,C',
    MONTHS.map((month, i) => [`${month}-01`, ...Array(3).fill(10 * CYCLE[i % 12])]),
  ),
};

function run(options = {}, files = {}, { tileSize, ...job } = {}) {
  const project = new Project();
  for (const [name, text] of Object.entries({ ...FILES, ...files })) project.write(name, text);
  const wells = { measurements: 'levels.csv', stations: 'stations.csv', et: 'et.csv', window: 1, ...options };
  return project.run({ ...job, wells }, { tileSize });
}
const lagsOf = (result) =>
  result.table('wells/sites.csv').map((row) => [row.site_code, row.longitude, row.pairs, row.lag]);
const LAGS = SITES.map(({ site_code, longitude, lag }) => [site_code, `${longitude}`, '24', `${lag}`]);
const namesOf = ({ manifest }) => manifest.outputs.map(({ name }) => name).filter((name) => name.startsWith('wells/'));

describe('wells from files', () => {
  test('finds each site’s lag and correlation, and maps them', async () => {
    const result = await run();
    expect(lagsOf(result)).toEqual(LAGS);
    expect(Number(result.table('wells/sites.csv')[0].correlation)).toBeCloseTo(1, 12);
    expect(result.table('wells/series.csv')[6]).toEqual({
      site_code: '007',
      date: '2020-07-01',
      measured_at: '2020-07-15',
      level: '8',
      et: '90',
    });
    const lags = (await result.raster('wells/lag.tif')).cells.filter((lag) => !Number.isNaN(lag));
    expect(lags.reduce((sum, lag) => sum + lag) / lags.length).toBeCloseTo(1, 1);
    expect(result.manifest.warnings).toEqual([]);
    expect(result.bytes('report.html').toString()).toMatch(/ET against water level.*Site 007/s);
    const tiled = await run({}, {}, { tileSize: 100, report: false });
    for (const name of namesOf(result)) expect(tiled.bytes(name).equals(result.bytes(name)), name).toBe(true);
  });

  test('reads another spelling of the same table, with positions in it', async () => {
    const rows = LEVELS.toReversed().map(({ site_code, msmt_date, gwe }) => {
      const { longitude, latitude } = SITES.find((site) => site.site_code === site_code);
      return [msmt_date.split('-').reverse().join('/'), site_code, `${gwe}.0`, latitude, longitude].join(';');
    });
    const text = `\ufeffWater levels\n\nDate;Site code;gwe (ft);Lat;Lon\n${rows.join('\r\n').replaceAll('.', ',')}`;
    expect(lagsOf(await run({ stations: undefined }, { 'levels.csv': text })).reverse()).toEqual(LAGS);
  });

  test('reports each row and site that it leaves out', async () => {
    const more = '007,2020-01-15,51\n,2020-01-01,1\nB,,1\nD,2020-01-01,1\n';
    const levels = FILES['levels.csv'].replace('007,2020-02-15,51', '007,2020-02-15,') + more;
    const result = await run({}, { 'levels.csv': levels });
    expect(lagsOf(result)).toEqual(LAGS);
    expect(result.manifest.warnings).toEqual([
      expect.stringMatching(/want of a site code \(line 75\)/),
      expect.stringMatching(/want of a date \(line 76\)/),
      expect.stringMatching(/without a level.*\(line 3\)/),
      expect.stringMatching(/want of a column in the ET table \(D\)/),
      expect.stringMatching(/repeating another exactly \(line 74\)/),
    ]);
  });

  test('keeps to the sites named, and maps too few of them by nearest', async () => {
    const result = await run({ sites: ['b', 'Z'] });
    expect(lagsOf(result)).toEqual([LAGS[1]]);
    expect(result.manifest.warnings.join()).toMatch(/lag.tif.*"nearest" was used.*want of measurements \(Z\)/);
  });

  test('without ET or positions, still cleans the series', async () => {
    const result = await run({ et: undefined, stations: undefined, window: 5 });
    expect(namesOf(result)).toEqual(['wells/regression.csv', 'wells/series.csv', 'wells/sites.csv']);
    expect(result.table('wells/series.csv')).toHaveLength(60);
    expect(lagsOf(result)[0]).toEqual(['007', '', '0', '']);
  });

  test.each([
    ['a missing column', {}, { 'levels.csv': 'SITE_CODE,WSE\nB,1' }, /no column "MSMT_DATE".*"SITE_CODE", "WSE"/],
    ['a bad level', {}, { 'levels.csv': `${FILES['levels.csv']}B,2020-01-01,dry` }, /line 74, column "WSE"/],
    ['unclear dates', {}, { 'levels.csv': 'SITE_CODE,MSMT_DATE,WSE\nB,01/02/2020,1' }, /"wells.dateOrder"/],
    ['daily ET', {}, { 'et.csv': 'date,B\n2020-01-01,1\n2020-01-02,2' }, /line 3.*ET must be monthly/],
    [
      'ET for other sites',
      {},
      { 'et.csv': 'date,7\n2020-01-01,1' },
      /any of the sites 7. The sites found are: 007, B, C/,
    ],
    ['DWR without sites', { measurements: 'dwr', et: undefined }, {}, /wells.sites: DWR needs to know which wells/],
    ['a period without OpenET', { start: '2020-01' }, {}, /wells.start: applies only/],
  ])('refuses %s clearly', async (_, options, files, message) => {
    await expect(run(options, files)).rejects.toThrow(message);
  });
});

describe('wells from services', () => {
  const KEY = 'key-0123456789';
  const SERVICES = { measurements: 'dwr', stations: undefined, et: 'openet' };
  async function serve() {
    const measurements = [...LEVELS, LEVELS[0], { ...LEVELS[1], gwe: 900, wlm_qa_desc: 'Questionable' }];
    const dwr = dwrAnswer({
      stations: [...SITES, { site_code: 'far', longitude: -118, latitude: 34 }],
      measurements: measurements.map((row) => ({ wlm_qa_desc: 'Good', ...row })),
      pageRows: 30,
    });
    const et = MONTHS.map((month, i) => ({ time: `${month}-01`, et: 10 * CYCLE[i % 12] }));
    vi.stubEnv('OPENET_API_KEY', KEY);
    const server = await flakyServer((seen) => (seen.method === 'POST' ? et : dwr(seen)), ['DWR', 'OPENET']);
    const etCalls = () => server.requests.filter(({ method }) => method === 'POST').map(({ body }) => JSON.parse(body));
    return { ...server, etCalls };
  }

  test('need only a region, download no DEM, and keep the key out of every output', async () => {
    const { fail, etCalls } = await serve();
    fail('throttle', 'cut');
    const result = await run(SERVICES, {}, { region: { bbox: [-122, 38, -121, 39] } });
    expect(lagsOf(result)).toEqual(LAGS);
    expect(etCalls()).toMatchObject(
      SITES.map((site) => ({ geometry: [site.longitude, site.latitude], date_range: ['2016-01-01', '2021-12-31'] })),
    );
    expect(result.manifest.warnings).toEqual([expect.stringContaining('does not rate as good')]);
    const files = readdirSync(result.out, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
    expect(files.filter((file) => readFileSync(join(file.parentPath, file.name)).includes(KEY))).toEqual([]);
  });

  test('a task that runs short of time goes on where it stopped', async () => {
    const { host, etCalls } = await serve();
    const context = { ...host, timeLeftMs: () => 100_000, job: { wells: { start: '2020-01', end: '2020-12' } } };
    const sites = SITES.map((site) => ({ ...site, times: [0], levels: [0] }));
    const outcomes = [];
    for (const _ of SITES) outcomes.push(await fetchEt(context, { sites }));
    expect(outcomes).toEqual(['again', 'again', undefined]);
    expect(etCalls()).toHaveLength(3);
    expect(await siteEt.get(context)).toHaveLength(3);
  });
});
