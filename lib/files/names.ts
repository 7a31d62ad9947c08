/** Finds a table's columns, or a layer's fields, by the names that they may have. */

/** The names that a column may have, best first. Case, spaces and punctuation do not count. */
export type Aliases = string | readonly string[];

/** A name without its case, accents, spaces and punctuation. */
function plainName(name: string): string {
  return name
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}

/** "Depth (ft)" and "Depth [ft]" are `Depth` in `ft`. */
export function splitUnit(name: string): { base: string; unit?: string } {
  const open = Math.max(name.lastIndexOf('('), name.lastIndexOf('['));
  if (open < 1 || !/[)\]]$/.test(name)) return { base: name };
  return { base: name.slice(0, open), unit: name.slice(open + 1, -1).trim() };
}

/** Looks up columns by name: as spelt, then loosely, then without a unit, then as cut short by a shapefile. */
export function columnFinder(names: readonly string[]): (aliases: Aliases) => number[] {
  const indexBy = (keyOf: (name: string) => string): Map<string, number[]> => {
    const places = new Map<string, number[]>();
    for (const [index, key] of names.map(keyOf).entries()) {
      if (key !== '' && !places.get(key)?.push(index)) places.set(key, [index]);
    }
    return places;
  };
  const [spelt, plain, bases] = [String, plainName, (name: string) => plainName(splitUnit(name).base)].map(indexBy);
  const isCut = names.every((name) => name.length <= 10);
  const tries = [
    (alias: string) => spelt.get(alias) ?? plain.get(plainName(alias)),
    (alias: string) => bases.get(plainName(alias)),
    (alias: string) => plain.get(plainName(alias.slice(0, 10)))?.filter((index) => isCut && names[index].length === 10),
  ];
  return (aliases) => {
    for (const attempt of tries) {
      for (const alias of [aliases].flat()) {
        const found = attempt(alias);
        if (found?.length) return found;
      }
    }
    return [];
  };
}

export function countExpected(names: readonly string[], expect: readonly Aliases[]): number {
  if (expect.length === 0) return 0;
  const find = columnFinder(names);
  return expect.filter((aliases) => find(aliases).length > 0).length;
}
