/** Joins SSURGO's tables, however they are split or already joined, into one sample for each map unit. */
import { InputError, listSome } from '../../base/errors.js';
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

const hasSamples = (table: Table): boolean => COLUMNS.sample.some((names) => table.find(names));
const isKnown = (sample: SoilSample): boolean => sample.some((value) => !Number.isNaN(value));

type Layout = Partial<Record<'mukey' | 'cokey' | 'share' | 'top' | 'bottom', Column>>;

/** Which columns a table must have follows from those that it has. */
function layoutOf(table: Table): Layout {
  const sampled = hasSamples(table);
  const layered = sampled && Boolean(table.find(COLUMNS.top) ?? table.find(COLUMNS.bottom));
  const take = (key: keyof Layout, required: unknown): Column | undefined =>
    required ? table.column(COLUMNS[key]) : table.find(COLUMNS[key]);
  const cokey = take('cokey', layered && table.find(COLUMNS.share));
  return {
    cokey,
    mukey: take('mukey', !(cokey && sampled)),
    share: take('share', cokey && !sampled),
    ...(layered && { top: take('top', true), bottom: take('bottom', true) }),
  };
}

class Join {
  readonly units = new Map<string, MapUnit>();
  /** The places of rows that cannot be averaged: of components in no map unit, and of those without a weight. */
  readonly orphans: string[] = [];
  readonly unweighted: string[] = [];
  private readonly components = new Map<string, Component>();

  async add(table: Table): Promise<void> {
    const readSample = hasSamples(table) ? sampleReader(table) : () => UNKNOWN;
    const layout = layoutOf(table);
    const { mukey, cokey, share, top } = layout;
    await table.each((row) => {
      const [id, sample] = [mukey && keyIn(row, mukey), readSample(row)];
      if (id && !this.units.has(id)) this.units.set(id, { sample: UNKNOWN, place: row.place });
      if (!cokey && !share && !top) return this.addWholeUnit(row, id as string, sample);
      // An outer join gives a unit with no components a row of its own.
      if (cokey && id && !isKnown(sample) && row.text(cokey) === '') return;
      // Without keys, each distinct row of shares is a component, and rows of depths are those of the whole unit.
      const key = cokey ? keyIn(row, cokey) : `${id} ${share ? `${row.text(share)} ${sample}` : ''}`;
      const component = this.addComponent(row, layout, key, id);
      if (isKnown(sample)) this.addHorizon(row, layout, component, sample);
    });
  }

  private addWholeUnit(row: Row, id: string, sample: SoilSample): void {
    if (!isKnown(sample)) return;
    const earlier = this.units.get(id) as MapUnit;
    if (!isKnown(earlier.sample)) this.units.set(id, { sample, place: row.place });
    else if (earlier.sample.join() !== sample.join()) {
      row.fail(
        `map unit ${id} has other values at ${earlier.place}. To average them, add "cokey" and "comppct_r", or "hzdept_r" and "hzdepb_r"`,
      );
    }
  }

  private addComponent(row: Row, { mukey, share }: Layout, key: string, id?: string): Component {
    const component: Component = this.components.get(key) ?? {
      share: Number.NaN,
      horizons: new Map(),
      place: row.place,
    };
    this.components.set(key, component);
    component.mukey ??= id;
    if (id && component.mukey !== id) row.fail(`component ${key} is already in map unit ${component.mukey}`, mukey);
    if (share) component.share = row.number(share);
    if (component.share < 0 || component.share > 100)
      row.fail(`expected 0 to 100 percent, found ${component.share}`, share);
    return component;
  }

  private addHorizon(row: Row, { top, bottom }: Layout, { horizons }: Component, sample: SoilSample): void {
    const [from, to] = top ? [row.number(top), row.number(bottom)] : [0, 1];
    if (to < from) row.fail(`the horizon's bottom, ${to}, is above its top, ${from}`, bottom);
    const depths = `${from} to ${to}`;
    if ((horizons.get(depths)?.sample ?? sample).join() !== sample.join()) {
      row.fail(
        top
          ? `the horizon from ${depths} was given other values earlier`
          : 'the component has several rows; add "hzdept_r" and "hzdepb_r" to average them',
      );
    }
    if (Number.isNaN(to - from)) this.unweighted.push(row.place);
    else horizons.set(depths, { weight: to - from, sample });
  }

  /** Gives each unit that has horizons their average. */
  average(): void {
    const byUnit = new Map<string, Component[]>();
    for (const component of this.components.values()) {
      if (component.horizons.size === 0) continue;
      if (component.mukey === undefined) this.orphans.push(component.place);
      else byUnit.set(component.mukey, [...(byUnit.get(component.mukey) ?? []), component]);
    }
    for (const [id, parts] of byUnit) {
      // A lone component needs no share.
      if (parts.length === 1) parts[0].share ||= 100;
      for (const { share, place } of parts) if (Number.isNaN(share)) this.unweighted.push(place);
      (this.units.get(id) as MapUnit).sample = averageMapUnit(
        parts.map(({ share, horizons }) => ({ share, horizons: [...horizons.values()] })),
      );
    }
  }
}

/** @returns The map units in order of first appearance. */
export async function joinTables(tables: Table[], warn: (message: string) => void): Promise<Map<string, MapUnit>> {
  const sampled = tables.find(hasSamples) ?? tables[tables.length - 1];
  sampled.column(COLUMNS.sample[0]);
  const join = new Join();
  for (const table of tables) await join.add(table);
  join.average();
  const { units, orphans, unweighted } = join;
  if (orphans.length > 0 && ![...units.values()].some(({ sample }) => isKnown(sample))) {
    throw new InputError(
      `${sampled.name}: no horizon is in a map unit; add the component table, with "mukey", "cokey" and "comppct_r"`,
    );
  }
  const leftOut = (places: string[], why: string): void => {
    const some = listSome(
      places.map((place) => `(${place})`),
      5,
    );
    if (places.length > 0) warn(`SSURGO rows were left out of the averages, since ${why}: ${some}.`);
  };
  leftOut(orphans, 'their component is in no map unit');
  leftOut(unweighted, 'they lack their depths or their share of the map unit');
  return units;
}
