/** Joins SSURGO's tables, however they are split or already joined, into one sample for each map unit. */
import { listSome } from '../../base/errors.js';
import type { Column, Row, Table } from '../../table/index.js';
import { averageMapUnit, type Weighted } from './average.js';
import type { SoilSample } from './rosetta.js';

/** SSURGO's names, then as a shapefile cuts them, then plain ones. */
export const COLUMNS = {
  mukey: ['mukey'],
  cokey: ['cokey'],
  share: ['comppct_r', 'comppct'],
  top: ['hzdept_r', 'hzdept'],
  bottom: ['hzdepb_r', 'hzdepb'],
  sample: [
    ['sandtotal_r', 'sandtotal_', 'sand', 'total sand pct [%]'],
    ['silttotal_r', 'silttotal_', 'silt', 'total silt pct [%]'],
    ['claytotal_r', 'claytotal_', 'clay', 'total clay pct [%]'],
    ['dbthirdbar_r', 'dbthirdbar', 'bulk density', 'bulk density [g/cm^3]'],
    ['wthirdbar_r', 'wthirdbar_'],
    ['wfifteenbar_r', 'wfifteenba'],
  ],
} as const;

interface Component {
  mukey?: string;
  share: number;
  /** By their depths, since a join to polygons repeats them. */
  horizons: Map<string, Weighted>;
  place: string;
}

export interface MapUnit {
  sample: SoilSample;
  /** Where it first appears, for messages. */
  place: string;
}

const UNKNOWN = COLUMNS.sample.map(() => Number.NaN);

function sampleReader(table: Table): (row: Row) => SoilSample {
  const columns = COLUMNS.sample.map((names, i) => (i < 3 ? table.column(names) : table.find(names)));
  return (row) =>
    columns.map((column, i) => {
      const [value, most] = [row.number(column), i === 3 ? 5 : 100];
      if (value < 0 || value > most)
        row.fail(`expected 0 to ${most} ${i === 3 ? 'g/cm³' : 'percent'}, found ${value}`, column);
      return i > 3 ? value / 100 : value;
    });
}

const keyIn = (row: Row, column: Column): string => row.id(column) || row.fail('the key is missing', column);

/** @returns The map units in order of first appearance. */
export async function joinTables(tables: Table[], warn: (message: string) => void): Promise<Map<string, MapUnit>> {
  if (!tables.some((table) => COLUMNS.sample.some((names) => table.find(names)))) {
    tables[tables.length - 1].column(COLUMNS.sample[0]);
  }
  const units = new Map<string, MapUnit>();
  const components = new Map<string, Component>();
  const unweighted: string[] = [];

  for (const table of tables) {
    const cokey = table.find(COLUMNS.cokey);
    const readSample = COLUMNS.sample.some((names) => table.find(names)) ? sampleReader(table) : undefined;
    const mukey = cokey && readSample ? table.find(COLUMNS.mukey) : table.column(COLUMNS.mukey);
    const share = cokey && !readSample ? table.column(COLUMNS.share) : table.find(COLUMNS.share);
    const isLayered = readSample && (table.find(COLUMNS.top) ?? table.find(COLUMNS.bottom));
    const [top, bottom] = isLayered ? [table.column(COLUMNS.top), table.column(COLUMNS.bottom)] : [];
    if (share && !cokey && isLayered) table.column(COLUMNS.cokey);

    await table.each((row) => {
      const { place } = row;
      const id = mukey && keyIn(row, mukey);
      const sample = readSample?.(row) ?? UNKNOWN;
      const isKnown = sample.some((value) => !Number.isNaN(value));
      if (id && !units.has(id)) units.set(id, { sample: UNKNOWN, place });
      if (!cokey && !share && !top) {
        const unit = units.get(id as string) as MapUnit;
        if (isKnown && unit.sample !== UNKNOWN && unit.sample.join() !== sample.join()) {
          row.fail(
            `map unit ${id} has other values at ${unit.place}. To average them, add "cokey" and "comppct_r", or "hzdept_r" and "hzdepb_r"`,
          );
        }
        if (isKnown) Object.assign(unit, { sample, place });
        return;
      }
      // An outer join gives a unit with no components a row of its own.
      if (cokey && id && !isKnown && row.text(cokey) === '') return;
      // Without keys, each distinct row of shares is a component, and rows of depths are those of the whole unit.
      const key = cokey ? keyIn(row, cokey) : `${id} ${share ? `${row.text(share)} ${sample}` : ''}`;
      const component: Component = components.get(key) ?? {
        share: cokey ? Number.NaN : 100,
        horizons: new Map(),
        place,
      };
      components.set(key, component);
      component.mukey ??= id;
      if (id && component.mukey !== id)
        row.fail(`component ${key} is in map unit ${component.mukey} at ${component.place}`, mukey);
      if (share) component.share = row.number(share);
      if (component.share < 0 || component.share > 100)
        row.fail(`expected 0 to 100 percent, found ${component.share}`, share);
      if (!isKnown) return;
      const [from, to] = top ? [row.number(top), row.number(bottom)] : [0, 1];
      if (to < from) row.fail(`the horizon's bottom, ${to}, is above its top, ${from}`, bottom);
      if (Number.isNaN(to - from)) return void unweighted.push(place);
      const earlier = component.horizons.get(`${from} ${to}`);
      if (earlier && earlier.sample.join() !== sample.join()) {
        row.fail(
          top
            ? `the horizon from ${from} to ${to} cm was given other values earlier`
            : `component ${key} has several rows; add "hzdept_r" and "hzdepb_r" to average them`,
        );
      }
      component.horizons.set(`${from} ${to}`, { weight: to - from, sample });
    });
  }

  const byUnit = new Map<string, Component[]>();
  const orphans: string[] = [];
  for (const component of components.values()) {
    if (component.horizons.size === 0) continue;
    if (component.mukey === undefined) orphans.push(component.place);
    else byUnit.set(component.mukey, [...(byUnit.get(component.mukey) ?? []), component]);
  }
  if (orphans.length > 0 && byUnit.size === 0) {
    tables[0].lacks('map unit for any horizon: add the component table, with "mukey", "cokey" and "comppct_r"');
  }
  for (const [id, parts] of byUnit) {
    // A lone component needs no share.
    if (parts.length === 1) parts[0].share ||= 100;
    unweighted.push(...parts.filter(({ share }) => Number.isNaN(share)).map(({ place }) => place));
    (units.get(id) as MapUnit).sample = averageMapUnit(
      parts.map(({ share, horizons }) => ({ share, horizons: [...horizons.values()] })),
    );
  }
  const leftOut = (places: string[], why: string): void => {
    if (places.length > 0)
      warn(
        `SSURGO rows were left out of the averages, since ${why}: ${listSome(
          places.map((place) => `(${place})`),
          5,
        )}.`,
      );
  };
  leftOut(orphans, 'their component is in no map unit');
  leftOut(unweighted, 'they lack their depths or their share of the map unit');
  return units;
}
